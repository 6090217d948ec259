"""From stations, each some floor and the posts that could serve it, to a layout that misleads no agent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import PlacementError
from ..geometry.exact import Point, show
from .confusion import confusions
from .layout import Cell, Layout
from .seating import Doubles, Post, too_fine

__all__ = ["Offer", "Station", "settle"]

Offer = list[tuple[Post, Sequence[tuple[Point, ...]]]]
"""Posts, each with the rings that it serves. Every offer of a station serves the same floor."""


class Station:
    """Holds one offer at a time. `offers(skip)` yields them, best first, leaving out the first `skip` kinds."""

    __slots__ = ("kind", "offer", "retries")

    def __init__(self) -> None:
        self.kind, self.retries = -1, 0
        self.offer: Offer = []

    def offers(self, skip: int) -> Iterator[tuple[int, Offer]]:
        raise NotImplementedError

    def move(self, same_kind: bool = False) -> bool:
        """Take the same kind of offer with new jitter, or the next kind. False if there is none left."""
        self.retries = self.retries + 1 if same_kind and self.retries < 6 else 0
        found = next(self.offers(self.kind + (self.retries == 0)), None)
        if found:
            self.kind, self.offer = found
        return found is not None


def _assemble(stations: Sequence[Station], base: Layout) -> tuple[Layout, list[int], list[int]]:
    """The layout; the station of each tower; the post of each tower."""
    sites: list[Point] = []
    towers: list[Doubles] = []
    cells, owners, posts = [], [], []
    for number, station in enumerate(stations):
        for post, rings in station.offer:
            first, size = len(sites), len(post.sites)
            members = tuple(range(first, first + size))
            cells += [Cell(ring, members, 1 if size == 2 else 0) for ring in rings]
            sites += post.sites
            towers += post.towers
            owners += [number] * size
            posts += [first] * size
    return replace(base, towers=np.array(towers), sites=tuple(sites), cells=tuple(cells)), owners, posts


def _sharing_a_position(layout: Layout) -> list[int]:
    _, firsts = np.unique(layout.towers[:, 0] + 1j * layout.towers[:, 1], return_index=True)
    return np.setdiff1d(np.arange(len(layout.towers)), firsts).tolist()


def settle(stations: Sequence[Station], floors: Sequence[Sequence[Point]], base: Layout) -> Layout:
    """Seat every station, then move those that take part in a confusion until none is left.

    `floors` has a ring for each station, to name in an error. The result is `base` with these towers.
    """
    for station, floor in zip(stations, floors):
        if not station.move():
            raise too_fine(floor, base.constraints.decimals)
    involved: set[int] | None = None
    moves: Counter[int] = Counter()
    while True:
        layout, owners, posts = _assemble(stations, base)
        # New trouble is on a line through a tower that has moved; old trouble, through one that has not.
        changed = None if involved is None else [t for t, owner in enumerate(owners) if owner in involved]
        troubles = [([owners[t]], True, layout.sites[t]) for t in _sharing_a_position(layout)]
        for cell, (c, d), where in confusions(layout, changed):
            by_accident = posts[c] != posts[d]
            other = d if by_accident else layout.cells[cell].towers[0]
            troubles.append(([owners[c], owners[other]], by_accident, where))
        if not troubles:
            return layout
        moved: set[int] = set()
        involved = {number for parties, _, _ in troubles for number in parties}
        for parties, by_jitter, where in troubles:
            if moved.isdisjoint(parties):
                # A pair that is heard from behind stands free, and so is the first to give way.
                ordered = sorted(parties, key=lambda number: moves[number] // 2)
                mover = next((number for number in ordered if stations[number].move(by_jitter)), None)
                if mover is None:
                    raise PlacementError(f"no layout was found whose code words agree near {show(where)}")
                moved.add(mover)
                moves[mover] += 1
