"""Cutting a large core near its middle, where searching all of its dissections would take cubic time."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..geometry.exact import Ring, along, turn
from .chords import Spot, corner, is_diagonal, shoot
from .rules import Dissection, dissection_along, inward

__all__ = ["halve"]

_CORNERS = 40  # reflex corners to try
_EVEN_ENOUGH = 1 / 6
_GOLDEN = 0.618033988749895


def _candidates(ring: Ring, reflex: list[int]) -> Iterator[tuple[str, Spot, Spot]]:
    """From reflex corners spread round the ring: extensions, and diagonals to the ends of what rays hit."""
    picks = (reflex[int((0.5 + k * _GOLDEN) % 1 * len(reflex))] for k in range(_CORNERS))
    for i in dict.fromkeys(picks):
        ends = set()
        for neighbour in (ring[i - 1], ring[i + 1 - len(ring)], None):
            if hit := shoot(ring, i, inward(ring, i) if neighbour is None else along(neighbour, ring[i], 2)):
                yield "bisector" if neighbour is None else "extension", corner(ring, i), hit
                yield from (
                    ("diagonal", corner(ring, i), corner(ring, j)) for j in {hit.side, hit.side + 1} - ends
                )
                ends |= {hit.side, hit.side + 1}


def halve(
    ring: Ring, reflex: list[int], grazes: Callable[[Dissection], bool]
) -> tuple[str, Dissection] | None:
    """The first good dissection with fair halves, else the most even good one, else the most even one.

    O(n) for each that is tried. One that is not good has the rule "over-budget".
    """
    n, best, best_merit = len(ring), None, (False, 0)
    for rule, start, end in _candidates(ring, reflex):
        steps, at_vertex = (end.side - start.side) % n, end.point == ring[end.side]
        first, second = steps + 1 + (not at_vertex), n - steps + 1
        if rule == "extension":  # the corner is straight on the side of the edge that was extended
            goes_on = turn(ring[start.side - 1], start.point, end.point) == 0
            first, second = first - (not goes_on), second - goes_on
        merit = first // 3 + second // 3 <= n // 3 and rule != "bisector", min(first, second)
        if (
            merit <= best_merit
            or merit[1] < 3
            or (rule == "diagonal" and not is_diagonal(ring, start.side, end.side))
        ):
            continue
        if not grazes(dissection := dissection_along(ring, start, end)):
            best, best_merit = (rule if merit[0] else "over-budget", dissection), merit
            if merit[0] and merit[1] >= _EVEN_ENOUGH * n:
                break
    return best
