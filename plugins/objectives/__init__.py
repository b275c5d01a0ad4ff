"""Built-in objectives, in a folder for each family."""
