"""`audit` and `simulate`: how well a layout, ours or anyone's, will serve."""

from __future__ import annotations

import io
import numbers
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis.audit import Findings
from ..analysis.simulation import Simulation, simulate_layout
from ..analysis.survey import stand
from ..arguments import positive, whole
from ..errors import FormatError, InputError
from ..formats.files import PathLike, name_of, notice, read_bytes
from ..formats.towers import tower_id
from ..formats.writing import write_atomically
from ..geometry.exact import as_floats, to_point
from ..geometry.gallery import Gallery
from ..placement.checker import form_faults
from ..placement.layout import Layout
from .placement import PICTURES, Placement, load
from .planning import place
from .reading import TowerList, as_gallery, read, read_towers

__all__ = ["Audit", "Simulation", "audit", "picture_format", "plan_or_placement", "simulate"]

_MOST_AGENTS = 10_000_000
_SAVED = (rb'"format"\s*:\s*\d', rb'"towers"\s*:', rb'"cells"\s*:')


def picture_format(path: PathLike) -> str:
    """The format that a picture's suffix names."""
    if not isinstance(path, (str, os.PathLike)) or Path(path).suffix.lower() not in PICTURES:
        raise FormatError(f"cannot write {path}: the suffix must be one of {', '.join(PICTURES)}")
    return Path(path).suffix.lower()[1:]


class Audit(Findings):
    """What `audit` found: `areas` by kind, `regions`, and those of them that are `faults`.

    Truthy when all the floor can be located, by map if need be, but for slivers as thin as rounding.
    """

    def plot(self) -> Any:
        """A matplotlib Figure of the regions, beside a heat map of expected error."""
        from ..drawing.audit import draw_audit

        return draw_audit(self, pyplot=True)

    def save_plot(self, path: PathLike, *, protect: Iterable[PathLike | None] = ()) -> None:
        """Write that figure as .png, .svg or .pdf, atomically, and never over a file in `protect`."""
        from ..drawing.audit import audit_picture

        data = audit_picture(self, picture_format(path))
        write_atomically(path, data, protect=(*protect, *self.layout.gallery.sources))


def plan_or_placement(path: PathLike, **reading: Any) -> Gallery | Placement:
    """What a file holds, or standard input for "-". `reading` is for `read`, if that is a plan."""
    data = read_bytes(path)
    source: Any = path
    if path == "-" or not os.path.isfile(path):  # a pipe can be read only once
        source = io.BytesIO(data)
        source.name = name_of(path)
    if not all(re.search(mark, data) for mark in _SAVED):
        return read(source, **reading)
    if reading:
        raise InputError(f"{name_of(path)} is a saved placement, so {next(iter(reading))} does not apply")
    return load(source)


def _tower_list(towers: Any, gallery: Gallery) -> TowerList:
    if isinstance(towers, (str, os.PathLike)) or hasattr(towers, "read"):
        return read_towers(towers, frame=gallery.frame)
    if isinstance(towers, TowerList):
        return towers
    points = towers.towers if isinstance(towers, Placement) else towers
    try:
        rows = list(points)
    except TypeError:
        raise InputError(f"towers must be a list of (x, y) points or a file, not {towers!r:.60}") from None
    if not rows:
        raise InputError("the list of towers is empty")
    ids = tuple(map(tower_id, range(len(rows))))
    return TowerList(as_floats(to_point(row, f"tower {name}") for name, row in zip(ids, rows)), ids)


def _layout(plan: Any, towers: Any, max_range: float | None) -> Layout:
    if towers is not None:
        gallery = plan.gallery if isinstance(plan, Placement) else as_gallery(plan)
        listed = _tower_list(towers, gallery)
        if listed.heights is not None or listed.sigmas is not None:
            notice("the towers' own heights and sigmas are not used: ranges are level, with one sigma")
        return stand(gallery, listed.xy, listed.ids, max_range)
    if not isinstance(plan, Placement):
        raise InputError("give a plan and its towers, or a placement")
    layout = plan.layout
    if fault := next(form_faults(layout), None if len(layout.towers) else "it has no towers"):
        raise InputError(f"the placement is damaged: {fault}")
    if max_range is None:
        return layout
    return replace(layout, constraints=replace(layout.constraints, max_range=max_range))


def _sigma(value: Any) -> float:
    if not 1e-30 <= positive(value, "sigma") <= 1e28:
        raise InputError(f"sigma must be from 1e-30 to 1e28, not {value!r:.40}")
    return float(value)


def audit(
    plan: Any, towers: Any = None, *, sigma: float = 0.05, max_range: float | None = None, parity: bool = True
) -> Audit:
    """Where an agent can locate itself from these towers, and how, with exact areas.

    Give a Placement, or a plan as `read` takes it with towers as points or a file. The kinds of floor are
    "geometry" (three towers off one line), "parity", "map" (only the map rules out the mirror image),
    "ambiguous", "blind" (under two towers) and "misled" (code words name the wrong side).
    `parity=False` is for a receiver that reads no code words. `sigma` sets only the expected error.

    With `max_range`, a thin band along each range circle counts as the worst that it may be.

    >>> found = audit([(0, 0), (8, 0), (8, 6), (0, 6)], [(1, 2), (4.1, 2)])
    >>> {kind: str(area) for kind, area in found.areas.items() if area}, bool(found)
    ({'map': '16', 'ambiguous': '32'}, False)
    """
    sigma = _sigma(sigma)
    return Audit(_layout(plan, towers, max_range), sigma, bool(parity))


def simulate(
    placement: Any,
    sigma: float,
    agents: int = 10_000,
    seed: int = 0,
    *,
    towers: Any = None,
    max_error: float | None = None,
    max_range: float | None = None,
    wild: float = 0.0,
    parity: bool = True,
    use_map: bool = False,
) -> Simulation:
    """Locate seeded agents, uniform over the floor, from ranges with normal noise `sigma`.

    Give a Placement, a plan with `towers`, or a plan alone, which is placed first. An agent with no fix
    counts as a failure. A mirror flip counts if it errs by more than `max_error`, or else 6 sigma.
    A share `wild` of the ranges are 10 to 100 sigma too long. The agents read code words unless `parity`
    is false, and know the plan if `use_map` is true, which is slow.

    >>> room = [(0, 0), (8, 0), (8, 6), (0, 6)]
    >>> run = simulate(room, 0.05, towers=room, max_error=0.3)
    >>> run.within, run.flips, round(run.percentile(95), 2)
    (1.0, 0.0, 0.09)
    """
    sigma, agents = _sigma(sigma), whole(agents, "agents", 1, _MOST_AGENTS)
    seed = whole(seed, "seed", 0, 2**64 - 1)
    max_error = None if max_error is None else positive(max_error, "max_error")
    if isinstance(wild, bool) or not isinstance(wild, numbers.Real) or not 0 <= float(wild) <= 1:
        raise InputError(f"wild must be a share of the readings, from 0 to 1, not {wild!r:.40}")
    if towers is None and not isinstance(placement, Placement):
        placement = place(placement, max_range=max_range)
    layout = _layout(placement, towers, max_range)
    gallery = layout.gallery if use_map else None
    return simulate_layout(
        layout, sigma, agents, seed, max_error, float(wild), parity=parity, gallery=gallery
    )
