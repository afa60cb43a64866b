"""Print docs/reference.md, from the commands' help and the public functions' docstrings."""

import inspect
import re
import textwrap

from typer.main import get_command

import sdpclust
from sdpclust.commands import app
from sdpclust.commands.arguments import parameter_help, parameter_name

# As a reader would meet them. Any other public name follows these.
FIRST = ["run_sweep", "load_trials", "plot", "sample", "solve", "cluster", "bicluster"]
OPENING = """\
# Reference

<!-- `make reference` writes this page from the help and the docstrings. Edit those. -->

Every command and every public Python name. [Config keys](configs.md) and [columns](results.md) have
pages of their own, and so do [the relaxation's solvers](method.md#solvers) and
[the other methods](methods.md#the-built-in-methods).
"""
PYTHON = f"""\
## Python

The examples run in order, after `import sdpclust` and `import numpy as np`.
`sdpclust.__version__` is the version as text, such as `"{sdpclust.__version__}"`.
"""


def table(heading, rows):
    cells = ((f"`{name}`".replace("|", r"\|"), text.replace("|", r"\|")) for name, text in rows)
    lines = (f"| {name} | {text} |" for name, text in cells)
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines])


def commands():
    group = get_command(app)
    yield "## Commands\n\n`-h` or `--help` after any command prints its part of this page."
    yield table("Before the command", [(p.opts[0], p.help) for p in group.params])
    for name, command in group.commands.items():
        yield f"### sdpclust {name}"
        yield f"    sdpclust {name} {' '.join(command.collect_usage_pieces(None))}"
        yield command.help
        yield table(
            "Argument or flag", [(parameter_name(p), parameter_help(p)) for p in command.params]
        )


def call(name, function):
    """The signature without its annotations, wrapped to fit the page."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    text = f"sdpclust.{name}{inspect.Signature(bare)}".replace("'", '"')
    return textwrap.fill(text, 96, initial_indent="    ", subsequent_indent="        ")


def python_name(name):
    thing = getattr(sdpclust, name)
    text, *sections = re.split(r"\n+(Args|Raises|Example):\n", inspect.getdoc(thing))
    yield f"### sdpclust.{name}"
    if not inspect.isclass(thing):
        yield call(name, thing)
    yield text
    for title, body in zip(sections[::2], map(textwrap.dedent, sections[1::2]), strict=True):
        if title == "Example":
            yield f"```python\n{body}\n```"
        else:
            entries = re.sub(r"\n +", " ", body).splitlines()
            yield table({"Args": "Argument"}.get(title, title), [e.split(": ", 1) for e in entries])


def page():
    names = dict.fromkeys([*FIRST, *sorted(sdpclust.__all__, key=lambda name: name[0].isupper())])
    python = (part for name in names if name != "__version__" for part in python_name(name))
    return "\n\n".join(part.rstrip() for part in (OPENING, *commands(), PYTHON, *python)) + "\n"


if __name__ == "__main__":
    print(page(), end="")
