"""Controller placement models and their solvers."""
