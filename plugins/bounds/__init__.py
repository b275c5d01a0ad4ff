"""Upper bounds that hold for any objective."""
