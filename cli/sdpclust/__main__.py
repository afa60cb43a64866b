"""`python -m sdpclust`."""

from sdpclust.commands import app

if __name__ == "__main__":
    app(prog_name="sdpclust")
