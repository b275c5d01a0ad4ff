"""From rows of features to similarities and neighbour graphs."""
