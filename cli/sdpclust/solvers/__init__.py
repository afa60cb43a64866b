"""From a trial to its result.

table, spec        The solvers that there are, and one of them with its settings.
run, labelling     Running any of them on a trial. The second is for those that have labels.
result             What became of the trial.
baselines, oracle  The built-in methods that return labels. The relaxation's solvers are in `sdp`.
relaxations        Judging and rounding the X of a user's own relaxation.
scoring, metrics   Judging labels, and the table of what can be measured.
footprint          How much memory a trial takes.
"""
