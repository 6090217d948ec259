"""The flags that say how a plan is read, shared by every command that takes one."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

__all__ = ["plan_options"]

_FLAGS: dict[str, dict[str, Any]] = {
    "format": {
        "type": click.Choice(["wkt", "geojson", "json", "csv", "tsv", "pol", "dxf", "svg"], False),
        "help": "The plan's format. By default its content and suffix decide.",
    },
    "select": {
        "multiple": True,
        "metavar": "WHICH",
        "help": "Which of several plans in the file: a number, a name, 'largest' or 'all'. May be repeated.",
    },
    "layer": {
        "multiple": True,
        "metavar": "NAME",
        "help": "The DXF or SVG layer that holds the walls; * matches any text. May be repeated.",
    },
    "crs": {
        "metavar": "SYSTEM",
        "help": "What the file's coordinates are: 'lonlat', 'plain', or a code such as EPSG:3857.",
    },
    "units": {
        "metavar": "UNIT",
        "help": "One unit of the file: mm, cm, m, in, ft or a number of metres. The plan is then in metres.",
    },
    "repair": {"is_flag": True, "help": "Mend crossings, spikes, overlaps and gaps, and report each change."},
    "tolerance": {
        "type": float,
        "metavar": "LENGTH",
        "help": "The widest gap that --repair closes, in the file's units.  [default: 0.1% of the plan]",
    },
    "arc_tolerance": {
        "type": float,
        "metavar": "LENGTH",
        "help": "How far straight walls may stray from the curve they replace, in the file's units.  "
        "[default: 1 cm, or 0.05% of a drawing without units]",
    },
    "encoding": {"metavar": "NAME", "help": "The code page of text that is not Unicode, such as cp1251."},
    "decimal_mark": {
        "type": click.Choice(["point", "comma"]),
        "help": "The decimal mark of a table in which 1,234 or 1.234 could be read two ways.",
    },
}


def plan_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading flags. The command gets those given as `reading`, for `read(path, **reading)`."""

    @functools.wraps(command)
    def gathered(*args: Any, **kwargs: Any) -> Any:
        values = {name: kwargs.pop(name) for name in _FLAGS}
        given = {name: v for name, v in values.items() if v is not None and v is not False and v != ()}
        return command(*args, reading=given, **kwargs)

    decorated: Callable[..., Any] = gathered
    for name, settings in reversed(_FLAGS.items()):
        decorated = click.option(f"--{name.replace('_', '-')}", name, **settings)(decorated)
    return decorated
