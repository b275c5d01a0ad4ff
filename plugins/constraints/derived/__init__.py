"""Matroids that are built from others."""
