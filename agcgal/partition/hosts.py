"""Which hosts lie on real walls, and which of a piece's hosts is best."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Any

from ..geometry.exact import Segment, length, line_of
from .pieces import Host, Piece

__all__ = ["WallsOfCore"]

_WALL_WORTH = 100  # a host on a wall is preferred unless another is this many times as long


class WallsOfCore:
    """The real walls among the sides of one core."""

    def __init__(self, walls: list[Segment]):
        self.walls = walls

    @cached_property
    def _by_line(self) -> dict[Any, list[Segment]]:
        lines = defaultdict(list)
        for wall in self.walls:
            lines[line_of(*wall)].append(wall)
        return lines

    def _on_walls(self, host: Host) -> list[Host]:
        start, end = host.start, host.end
        forward = start < end
        low, high = (start, end) if forward else (end, start)
        found = []
        for a, b in self._by_line.get(line_of(start, end), ()):
            first, last = (max(a, low), min(b, high)) if forward else (max(b, low), min(a, high))
            if (a < b) == forward and first < last:
                found.append(Host(*((first, last) if forward else (last, first)), length(first, last), True))
        return found

    def ranked(self, piece: Piece, shortest: float) -> Piece:
        """The piece with the stretches of its hosts that lie on walls marked, and the best host first."""
        hosts = []
        for host in piece.hosts:
            stretches = self._on_walls(host)
            hosts += [stretch for stretch in stretches if stretch.length >= min(shortest, host.length)]
            if not any(stretch[:2] == host[:2] for stretch in stretches):
                hosts.append(host)
        hosts.sort(key=lambda host: -host.length * (_WALL_WORTH if host.on_wall else 1))
        return Piece(piece.ring, tuple(hosts), piece.point_kernel)
