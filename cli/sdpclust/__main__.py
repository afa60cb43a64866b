"""`python -m sdpclust`."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:  # so that a signal.py in the working folder hides no library
        sys.path.append(sys.path.pop(0))
    from sdpclust.commands import app

    app(prog_name="sdpclust")
