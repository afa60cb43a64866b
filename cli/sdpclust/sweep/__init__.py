"""Expanding a config into seeded trials, and running them. Knows nothing of figures."""
