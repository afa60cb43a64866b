"""From YAML to an experiment. `load` is the way in.

document                  YAML as plain data, with the line of everything.
schema, values, solvers   The keys that a config may have, and what each may hold.
formulas, conditions      Arithmetic and comparisons, which are never run as code.
panels, captions          The checks that involve several keys.
experiment, grid          The result. A grid's cells follow from its `design`.
"""
