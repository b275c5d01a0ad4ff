"""Coverage: its objective, states and bound."""

from .objective import Coverage

__all__ = ["Coverage"]
