"""The functions that `import sdpclust` offers: they check their arguments and call the library."""
