"""From a sweep's rows to a summary of each cell, and on to boundaries and comparisons."""
