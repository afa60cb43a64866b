"""Reading a command line, and laying out its help.

A Unix shell expands `~` and wildcards for a command, and Windows leaves that to it.
"""

from __future__ import annotations

import glob
import io
import os
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from sdpclust.support.messages import warn


class Group(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a name that a pipe cannot carry is no error
                stream.reconfigure(errors="backslashreplace")
        # Click would expand every argument, and so turn the formula `a*b` into the file `alb`.
        options["windows_expand_args"] = False
        return super().main(*arguments, **options)


class Command(TyperCommand):
    """Each parameter is shown by its flags and its metavar, under its `rich_help_panel`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in dict.fromkeys(filter(_is_option, given)):
            takes_one = not (option.multiple or getattr(option, "is_flag", False))
            if takes_one and given.count(option) > 1 and not ctx.resilient_parsing:
                warn(f"{max(option.opts, key=len)} is given more than once. Only the last counts.")
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(parameter_name(p) for p in self.params if not _is_option(p))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            title = getattr(parameter, "rich_help_panel", None)
            if not isinstance(title, str):
                title = "Options" if _is_option(parameter) else "Arguments"
            sections.setdefault(title, []).append(
                (parameter_name(parameter), parameter_help(parameter))
            )
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """On Windows, expand `~` and wildcards in the arguments that are paths."""

    @wraps(command)
    def expanded(**given: Any) -> None:
        if sys.platform == "win32":
            given = {name: _expanded(value) for name, value in given.items()}
        command(**given)

    return expanded


def _expanded(value: Any) -> Any:
    if isinstance(value, list):
        return [match for each in value for match in _matches(each)]
    return matches[0] if len(matches := _matches(value)) == 1 else value


def _matches(value: Any) -> list[Any]:
    """Brackets are common in names, and stand for themselves. No name has `*` or `?`."""
    if not isinstance(value, Path):
        return [value]
    path = os.path.expanduser(value)  # noqa: PTH111, which leaves an unknown ~name alone
    found = glob.glob(path.replace("[", "[[]"))  # noqa: PTH207, which takes any pattern
    return list(map(Path, sorted(found) or [path]))


def _is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def parameter_name(parameter: Any) -> str:
    if not _is_option(parameter):
        name = parameter.metavar + ("..." if parameter.nargs != 1 else "")
        return str(name if parameter.required else f"[{name}]")
    flags = ", ".join([*sorted(parameter.opts, key=len), *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar}"


def parameter_help(parameter: Any) -> str:
    shown = getattr(parameter, "show_default", None)
    default = shown if isinstance(shown, str) else parameter.default
    text: str = parameter.help or ""
    if parameter.required:
        return text + (" Required." if _is_option(parameter) else "")
    return f"{text} Default: {default}." if default else text
