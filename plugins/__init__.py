"""The built-in objectives, matroids, samplers, rounding schemes and solvers."""
