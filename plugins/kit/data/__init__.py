"""Users' matrices, graphs and tables, checked and laid out for kernels."""
