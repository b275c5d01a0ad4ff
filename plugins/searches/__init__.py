"""Local searches that work on any objective and any constraint."""
