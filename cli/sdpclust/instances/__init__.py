"""From a cell's parameters to a planted instance.

parameters, cell  The numbers that describe a cell, and the planted labels that follow from them.
models, forms     What can draw W, and whether that is dense or sparse.
trial             A trial's id, and the instance that it names.
probes, controls  A few instances, drawn to see that a model works and is as it was.
"""
