"""Ways to find a design and to bound its distance from the optimum."""
