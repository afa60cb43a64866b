"""Reading and validating sweep configs. Knows nothing of solvers."""
