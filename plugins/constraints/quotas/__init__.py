"""Limits on how many elements are taken, in all and from groups."""
