"""Running the trials that a folder lacks, here or on Dask.

request, in_place, preflight   What was asked for, and checking all of it first.
sweep, job, recheck            Seeing that each solver's stored rows came from its present code.
top_up, refine, forecast       Choosing its trials, and recording their results.
engine, local, distributed     Where they run. A `worker` can be killed, and `ctrl_c` is noticed.
batches, bundle                The trials, and the user's code, as a worker gets them.
"""
