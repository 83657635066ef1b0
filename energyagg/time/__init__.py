"""The steps of a case, and ways to group them."""
