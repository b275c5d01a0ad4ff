"""Local search that improves a feasible set."""
