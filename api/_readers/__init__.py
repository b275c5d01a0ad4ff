"""Readers of users' files. Each refuses bad input with an InputError that names the place."""
