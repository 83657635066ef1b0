"""The `energyagg` command."""
