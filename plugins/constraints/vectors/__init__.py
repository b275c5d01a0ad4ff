"""Linear independence, over the reals or a finite field."""
