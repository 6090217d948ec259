"""Which points lie near which lines: a k-d tree walked by all the lines at once. A filter, in doubles."""

from __future__ import annotations

import numpy as np

from .exact import Floats, Integers
from .filtered import distinct

__all__ = ["in_cones"]

_LEAF = 4
_AT_ONCE = 1 << 15  # rows of work that still fit the processor's cache


def _tree(xy: Floats) -> tuple[Integers, list[Floats]]:
    """The points in tree order, padded to a power of two, and each level's boxes as centre and half size."""
    size = max(_LEAF, 1 << (len(xy) - 1).bit_length())
    order = (np.arange(size) * len(xy) // size).reshape(1, size)
    levels = []
    while True:
        x, y = xy[:, 0][order], xy[:, 1][order]
        low, high = np.array([x.min(axis=1), y.min(axis=1)]), np.array([x.max(axis=1), y.max(axis=1)])
        levels.append(np.concatenate([(low + high) / 2, (high - low) / 2]))
        if order.shape[1] == _LEAF:
            return order, levels
        keys = np.where((levels[-1][2] >= levels[-1][3])[:, None], x, y)
        halves = np.argpartition(keys, order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, halves, axis=1).reshape(2 * len(order), -1)


def in_cones(
    xy: Floats, origins: Floats, normals: Floats, widths: Floats, slopes: Floats
) -> tuple[Integers, Integers]:
    """Every (line, point) that are within width + slope x (the point's distance from the line's origin)."""
    centre = xy.mean(axis=0)
    xy, origins = xy - centre, origins - centre
    leaves, levels = _tree(xy)
    nx, ny = np.ascontiguousarray(normals.T)
    offsets = (normals * origins).sum(axis=1)
    widest = widths + slopes * (np.hypot(*origins.T) + np.hypot(*xy.T).max())
    found = [np.zeros(0, np.int64)]
    waiting = [(0, np.arange(len(origins)), np.zeros(len(origins), np.int64))]
    while waiting:
        depth, line, node = waiting.pop()
        if len(line) > _AT_ONCE:
            waiting += [
                (depth, line[i : i + _AT_ONCE], node[i : i + _AT_ONCE]) for i in range(0, len(line), _AT_ONCE)
            ]
            continue
        x, y, half_x, half_y = (row.take(node) for row in levels[depth])
        a, b = nx.take(line), ny.take(line)
        reach = np.abs(a) * half_x + np.abs(b) * half_y + widest.take(line)
        met = np.flatnonzero(np.abs(a * x + b * y - offsets.take(line)) <= reach)
        line, node = line.take(met), node.take(met)
        if depth + 1 < len(levels):
            waiting.append(
                (depth + 1, np.concatenate([line, line]), np.concatenate([2 * node, 2 * node + 1]))
            )
            continue
        line, point = np.repeat(line, _LEAF), leaves[node].ravel()
        away = np.abs(nx.take(line) * xy[point, 0] + ny.take(line) * xy[point, 1] - offsets.take(line))
        near = away <= widest.take(line)
        line, point, away = line[near], point[near], away[near]
        near = away <= widths[line] + slopes[line] * np.hypot(*(xy[point] - origins[line]).T)
        found.append(line[near] * len(xy) + point[near])
    return np.divmod(distinct(np.concatenate(found)), len(xy))
