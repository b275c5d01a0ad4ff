"""Tools for upper bounds."""
