"""Measurements on per-cell summaries: boundaries, the theorems' law, the scaling exponent."""
