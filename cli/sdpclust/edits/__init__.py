"""Noticing that the code behind a folder's rows has changed. See also `sweep.recheck`.

fingerprints  What a folder records, and how surely two such records differ.
probes        A few instances of a model, drawn to be hashed.
parts         The functions and values that a user's function uses, each with a hash.
source        The text of a function, provided that it is the text that was compiled.
format2       The single hash of a function that format 2 records.
"""
