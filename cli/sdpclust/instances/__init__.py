"""From a cell's parameters to a planted instance.

parameters  The table of the numbers that describe a cell.
models      The table of what can draw W: the paper's weights, and the other models.
forms       Dense, sparse or as drawn: the W that a solver may ask for.
planted     A cell, its planted labels, and drawing one instance of it.
control     Whether an instance shows any trace of its planted labels.
probes      A few instances of a model, drawn to see that it works and is as it was.
identity    A trial, and the id that fixes its instance.
"""
