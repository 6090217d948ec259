"""Weighted least squares on the ranges themselves, by Newton's method on all rows at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .rows import Floats, Points, Rows, as_points, total
from .squares import Frame

__all__ = ["eigenvalues", "refine"]

_MOST_STEPS = 40
_NEGLIGIBLE = 1e-6  # a gain in chi-square: the fit is then within a thousandth of its own error


@dataclass
class _Step(Rows):
    """Where a row stands, and where it would go next."""

    start: Points
    misfit: Floats
    move: Points
    bend: Points
    gain: Floats


def eigenvalues(xx: Floats, xy: Floats, yy: Floats) -> tuple[Floats, Floats]:
    """The smaller and the larger eigenvalue of symmetric 2×2 matrices."""
    mean, radius = (xx + yy) / 2, np.sqrt(((xx - yy) / 2) ** 2 + xy * xy)
    return mean - radius, mean + radius


def refine(frame: Frame, start: Points) -> tuple[Points, Floats]:
    """The local minimum of chi-square that lies downhill of each start, and its value."""
    step = _newton(frame, start)
    points, misfit = start.copy(), step.misfit.copy()
    rows, length = np.arange(len(start)), np.ones(len(start))
    for _ in range(_MOST_STEPS):
        going = np.flatnonzero(step.gain * length > _NEGLIGIBLE)
        if not len(going):
            break
        if 2 * len(going) < len(rows):  # dropping rows that are done costs a copy
            frame, step = frame.take(going), step.take(going)
            rows, length = rows[going], length[going]
        trial = _newton(frame, step.start + length * (step.move + length * step.bend))
        active = step.gain * length > _NEGLIGIBLE
        stay = np.flatnonzero(~(active & (trial.misfit < step.misfit)))
        trial.put(stay, step.take(stay))
        shorter = length[stay] / 4
        step, length = trial, np.minimum(2 * length, 1)
        length[stay] = shorter
        points[rows], misfit[rows] = step.start, step.misfit
    return points, misfit


def _newton(frame: Frame, start: Points) -> _Step:
    du, dv = start.real.copy() - frame.u, start.imag.copy() - frame.v
    distances = np.maximum(frame.distances(du, dv), 1e-9 * frame.sigma)
    errors = distances - frame.ranges
    weights = 1 / (frame.sigma * frame.sigma)
    strain = weights * errors
    misfit = total(strain, errors)
    strain /= distances
    slope_u, slope_v = total(strain, du), total(strain, dv)

    # The full Hessian: on the towers' line the Gauss-Newton part alone is singular.
    stiffness = (weights - strain) / (distances * distances)
    tension, along, across = strain.sum(axis=0), stiffness * du, stiffness * dv
    uu, uv, vv = total(along, du) + tension, total(along, dv), total(across, dv) + tension
    least, most = eigenvalues(uu, uv, vv)
    shift = np.maximum(-2 * least, 0) + 1e-14 * np.abs(most)
    uu, vv = uu + shift, vv + shift
    inverse = 1 / (uu * vv - uv * uv)
    move_u, move_v = (uv * slope_v - vv * slope_u) * inverse, (uv * slope_u - uu * slope_v) * inverse

    # Round a narrow cluster the valley is a circle. Bend the step to follow it.
    squared = move_u * move_u + move_v * move_v
    out_u, out_v = along.sum(axis=0) * inverse * squared / 2, across.sum(axis=0) * inverse * squared / 2
    bend = as_points(uv * out_v - vv * out_u, uv * out_u - uu * out_v)
    return _Step(start, misfit, as_points(move_u, move_v), bend, -(move_u * slope_u + move_v * slope_v))
