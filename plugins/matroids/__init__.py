"""Built-in matroids."""
