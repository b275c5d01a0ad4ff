"""Ways to evaluate the multilinear extension."""
