"""Exact enumeration, and the paper as printed."""
