"""Users' own methods, distributions, models and metrics.

registry, loading    The functions that a program knows, and running the files of `--plugin`.
binding, names       Which of a function's parameters gets what.
returns              Checking what it returns, with `labels` and `matrices` for those.
estimators, solves   Fitting a scikit-learn estimator, and seeing whether a solve converged.
generators           Seeding the random generators that outlive a trial.
survey               What a function uses, and its fingerprint. It reads the function's `source`,
                     its `data_files` and the user's `modules`.
copies, pickling     The code that a folder keeps of it, and that a worker gets of a script.
"""
