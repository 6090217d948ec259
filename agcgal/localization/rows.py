"""Arrays that hold many agents at once.

Inside the engine an agent is a *row*, and rows run along the last axis: a sum over a few towers is then a
sum of a few long vectors. A position is one complex number, x + iy.
"""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

__all__ = ["NOWHERE", "Flags", "Floats", "Integers", "Points", "Rows", "as_pairs", "as_points", "total"]

Flags = NDArray[np.bool_]
Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Points = NDArray[Any]

NOWHERE = complex(np.nan, np.nan)

_Self = TypeVar("_Self", bound="Rows")


class Rows:
    """Base of dataclasses whose arrays all have one entry a row on their last axis."""

    def take(self: _Self, rows: Integers) -> _Self:
        """A copy that holds only these rows."""
        return type(self)(
            **{
                name: value.take(rows, axis=-1) if isinstance(value, np.ndarray) else value
                for name, value in vars(self).items()
            }
        )

    def put(self: _Self, rows: Integers, other: _Self) -> None:
        """Overwrite these rows with all those of `other`."""
        for name, value in vars(self).items():
            value[..., rows] = getattr(other, name)


def total(first: Floats, second: Floats) -> Floats:
    """The sum over towers of a product."""
    return np.einsum("nk,nk->k", first, second)


def as_points(x: Floats, y: Floats) -> Points:
    points = np.empty(x.shape, complex)
    points.real, points.imag = x, y
    return points


def as_pairs(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)
