"""Log-determinants and Gaussian mutual information."""
