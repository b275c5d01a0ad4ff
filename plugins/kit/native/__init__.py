"""Compiling, and states that compiled drivers can call."""
