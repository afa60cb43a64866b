"""A sweep's folder: its trials, its manifest, and summaries of them. Knows nothing of solvers."""
