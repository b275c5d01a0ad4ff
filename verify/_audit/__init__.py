"""Checks of plugins against their contracts."""
