"""Summaries to matplotlib figures. Knows nothing of how trials run."""
