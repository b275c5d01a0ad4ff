"""From rows of numbers to an objective, for `select`, its command and the selector."""
