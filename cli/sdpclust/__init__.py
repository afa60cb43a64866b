"""Phase transitions of Ames's semidefinite relaxations for clustering and biclustering."""

__version__ = "0.1.0"
