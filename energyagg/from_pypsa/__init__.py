"""From a PyPSA network to a case. Only `convert` imports PyPSA, which is optional."""
