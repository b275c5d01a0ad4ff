"""The built-in plugins, and the kit that they share with those of other packages."""
