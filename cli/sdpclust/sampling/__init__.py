"""From a cell's parameters to a planted instance.

parameters  The table of the numbers that describe a cell.
models      The table of what can draw W: the paper's weights, and the other models.
planted     A cell, its planted labels, and drawing one instance of it.
identity    A trial, and the id that fixes its instance.
"""
