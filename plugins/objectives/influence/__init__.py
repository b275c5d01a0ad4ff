"""Influence: its objective, scenarios, states and bound."""

from .objective import Influence

__all__ = ["Influence"]
