"""`maximize` and the course of a run: caps, progress and the calls of oracles."""

from ._maximize import amaximize, maximize

__all__ = ["amaximize", "maximize"]
