"""Both mirror images in closed form, by least squares on squared ranges.

Take the frame (u, v) whose origin is the towers' weighted centre and whose u-axis is their best line.
A squared range is linear in u, v and s = u² + v², and in this frame the three estimates are independent.
What remains is to reconcile them, which is a quartic in v with one well or two: the mirror images.
Collinear towers are no special case. They just say nothing about v.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .readings import Readings
from .rows import Flags, Floats, Points, Rows, as_points, total

__all__ = ["Frame", "Squares", "fit_squares"]


@dataclass
class Frame(Rows):
    """The readings with the towers at (u, v). Positions in it are called local."""

    u: Floats  # (n, k), like the next five
    v: Floats
    ranges: Floats
    sigma: Floats
    heights: Floats | None
    weights: Floats  # of the squared ranges
    anchor: Points  # the nearest tower, added last so that large offsets cost no digits
    centre: Points  # from the anchor
    axis: Points

    def to_world(self, local: Points) -> Points:
        return self.anchor + (self.centre + local * self.axis)

    def distances(self, du: Floats, dv: Floats) -> Floats:
        squared = du * du + dv * dv
        return np.sqrt(squared if self.heights is None else squared + self.heights**2)

    def misfit(self, local: Points) -> Floats:
        """Chi-square of the ranges at these positions."""
        errors = (self.distances(local.real - self.u, local.imag - self.v) - self.ranges) / self.sigma
        return total(errors, errors)


@dataclass
class Squares(Rows):
    """The linear estimates and their variances."""

    s: Floats
    s_variance: Floats
    u: Floats
    u_variance: Floats
    v_information: Floats  # 1 / variance, which is 0 for collinear towers
    v_pull: Floats  # the estimate of v times its information
    spread: Floats  # the towers' mean square distance from the centre

    @property
    def q(self) -> Floats:
        """The estimate of v² that ignores how far the towers are off their line."""
        return self.s - self.u**2

    @property
    def q_variance(self) -> Floats:
        return self.s_variance + 4 * self.u**2 * self.u_variance

    @property
    def off_line_gain(self) -> Floats:
        """How many times better these towers fix v than a row of them would, for an agent in that row."""
        blur = np.minimum(np.sqrt(self.q_variance), np.abs(self.s) + self.spread + np.sqrt(self.s_variance))
        return self.v_information * blur

    def wells(self) -> tuple[Floats, Floats, Floats, Flags]:
        """v of the best image, of the other and of the hump between, and whether there are two.

        Where there is one, the other and the hump are both the shoulder at which a second would appear.
        """
        half = self.q_variance / 2
        linear = self.q - half * self.v_information
        best = _outer_root(linear, half * self.v_pull)
        discriminant = 4 * linear - 3 * best**2
        apart = np.copysign(np.sqrt(np.maximum(discriminant, 0)), best)
        return best, (-best - apart) / 2, (-best + apart) / 2, discriminant > 0

    def at(self, v: Floats) -> Points:
        """The best local position that has this v, or comes as near to it as the circles allow."""
        radius = np.sqrt(np.maximum(self.s, 0) + 4 * np.sqrt(self.s_variance))
        v = np.clip(v, -radius, radius)
        share = self.s_variance / (2 * self.u_variance)
        return as_points(_outer_root(self.s - v**2 - share, share * self.u), v)

    def cost(self, v: Floats) -> Floats:
        """Roughly chi-square at this v, less a constant."""
        return (v**2 - self.q) ** 2 / self.q_variance + v * (v * self.v_information - 2 * self.v_pull)


def _outer_root(linear: Floats, constant: Floats) -> Floats:
    """The root of x³ = linear·x + constant that has the sign of the constant.

    Newton's method from a close upper bound keeps the digits that Cardano's formula cancels.
    """
    size, tiny = np.abs(constant), np.finfo(float).tiny
    cube, positive = np.cbrt(size), np.maximum(linear, 0)
    root = np.sqrt(positive + size / (np.maximum(np.sqrt(positive), cube) + tiny))
    root = np.fmin(root, size / (positive - linear))
    for _ in range(5):
        square = root * root
        root = (2 * square * root + size) / (3 * square - linear + tiny)
    return np.copysign(root, constant)


def fit_squares(readings: Readings) -> tuple[Frame, Squares]:
    """The frame of each row and the estimates in it. The towers must not all coincide."""
    heights, sigma = readings.heights, readings.sigma
    squared = np.maximum(readings.ranges, 0) ** 2
    slant = squared if heights is None else np.maximum(squared, heights**2)
    variance = sigma * sigma
    weights = 0.25 / (variance * (slant + variance))
    s_variance = 1 / weights.sum(axis=0)

    nearest = weights.argmax(axis=0), np.arange(weights.shape[1])
    anchor_x, anchor_y = readings.x[nearest], readings.y[nearest]
    x, y = readings.x - anchor_x, readings.y - anchor_y
    centre_x, centre_y = total(weights, x) * s_variance, total(weights, y) * s_variance
    x -= centre_x
    y -= centre_y
    weighted = weights * x
    angle = np.arctan2(2 * total(weighted, y), total(weighted, x) - total(weights * y, y)) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    u, v = x * cos + y * sin, y * cos - x * sin

    # Each estimate is taken out before the next, as rounding leaves the axes not quite independent.
    from_centre = u * u + v * v
    rest = squared - from_centre if heights is None else squared - heights**2 - from_centre
    s = total(weights, rest) * s_variance
    rest -= s
    weighted = weights * u
    u_variance = 0.25 / total(weighted, u)
    along = -2 * total(weighted, rest) * u_variance
    rest += 2 * along * u
    weighted = weights * v
    spread = total(weights, from_centre) * s_variance
    squares = Squares(
        s, s_variance, along, u_variance, 4 * total(weighted, v), -2 * total(weighted, rest), spread
    )
    placing = as_points(anchor_x, anchor_y), as_points(centre_x, centre_y), as_points(cos, sin)
    return Frame(u, v, readings.ranges, sigma, heights, weights, *placing), squares
