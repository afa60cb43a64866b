"""A sweep's folder: one solver's results, and the manifest that says what they mean.

manifest, columns               What sweep.json and the two CSV files hold.
folder, reader, upgrade         Reading those. Only the last knows of earlier releases.
writer, appender, lock          Adding to them.
compatibility, fingerprints     Whether new rows may join old ones, and the `versions` of a method.
source_code, provenance         The copy of the user's code, and the record of each run.
layout, moving, merge           Which folder a solver has, and bringing rows into it.
galleries                       The folder of figures.
"""
