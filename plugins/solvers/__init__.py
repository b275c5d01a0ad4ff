"""Built-in solvers, and the parts they share."""
