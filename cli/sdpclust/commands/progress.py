"""The command line's progress displays, which the Python interface shares."""

from sdpclust.progress import StatusLine, TrialCounter

__all__ = ["StatusLine", "TrialCounter"]
