"""Choose between mirror images: by geometry, then by the map, then by parity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .outcome import Images, Outcome, Verdict
from .readings import Readings
from .rows import NOWHERE, Flags
from .votes import votes

__all__ = ["Clues", "Map", "on_map", "settle"]


class Map(Protocol):
    """What `locate` needs of a plan. `agcgal.Gallery` is one."""

    def could_hear(self, point: tuple[float, float], towers: NDArray[np.float64], slack: float) -> bool:
        """Whether some point within about `slack` of `point` is in the plan and sees all these towers."""


@dataclass(frozen=True)
class Clues:
    """What may settle the side when the ranges cannot."""

    gallery: Map | None
    parity: bool


def on_map(gallery: Map, readings: Readings, row: int, point: complex, slack: float) -> bool:
    towers = np.column_stack([readings.x[:, row], readings.y[:, row]]).astype(np.float64)
    return bool(gallery.could_hear((float(point.real), float(point.imag)), towers, float(slack)))


def settle(images: Images, readings: Readings, clues: Clues, heard: Readings) -> tuple[Outcome, Flags]:
    """The verdict on each row, and whether it took the second image.

    Words are read among all towers `heard`: one whose range was left out still broadcasts its position.
    """
    outcome = Outcome.blank(len(images.first), Verdict.NO_WORD)
    verdict = outcome.verdict
    verdict[images.decided] = Verdict.GEOMETRY
    verdict[~images.fits] = Verdict.RANGES_MISS
    twofold = ~np.isnan(images.second)
    swapped = np.zeros(len(verdict), bool)

    if clues.gallery is not None:
        for row in np.flatnonzero(verdict == Verdict.NO_WORD).tolist():
            first = second = on_map(clues.gallery, readings, row, images.first[row], images.slack[0, row])
            if twofold[row]:
                second = on_map(clues.gallery, readings, row, images.second[row], images.slack[1, row])
            if not (first and second):
                verdict[row], swapped[row] = Verdict.MAP if first or second else Verdict.OFF_MAP, second

    rows = np.flatnonzero((verdict == Verdict.NO_WORD) & twofold)
    if clues.parity and len(rows):
        for_first, for_second = votes(
            heard.x.take(rows, axis=1), heard.y.take(rows, axis=1), images.take(rows)
        )
        verdict[rows[for_first != for_second]] = Verdict.PARITY
        verdict[rows[for_first & for_second]] = Verdict.WORDS_CONFLICT
        swapped[rows] = for_second & ~for_first

    outcome.point = np.where(swapped, images.second, images.first)
    outcome.mirror = np.where(swapped, images.first, images.second)
    merged = (verdict >= Verdict.NO_WORD) & (images.close | ~twofold)
    verdict[merged] = Verdict.LINE
    rows = np.flatnonzero(merged & twofold)
    outcome.point[rows] += images.doubt[rows] * (images.second[rows] - images.first[rows])
    outcome.mirror[rows] = NOWHERE
    return outcome, swapped
