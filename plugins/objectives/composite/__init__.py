"""Objectives that are made of other objectives, of weights or of a callable."""
