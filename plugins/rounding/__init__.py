"""Ways to turn a fractional point into a set."""
