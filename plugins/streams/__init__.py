"""What to keep of a stream of rows, so that a good subset can be chosen from that alone."""
