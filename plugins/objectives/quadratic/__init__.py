"""Cuts and graph cuts, and the search and the bound of any `Quadratic` form."""
