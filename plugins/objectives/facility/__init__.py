"""Facility location: its objective, states, search and bound."""
