"""Working under a constraint that is no matroid."""
