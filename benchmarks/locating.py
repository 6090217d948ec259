"""Fixes per second and their errors: `locate_many` beside two other solvers, on the same noisy readings."""

from __future__ import annotations

import contextlib
import io
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from agcgal import locate_many

__all__ = ["run"]

Floats = NDArray[np.float64]
Solver = Callable[[Floats, Floats], Floats]

SIGMA = 0.05
ROOM = np.array([20.0, 12.0])
WALL_SPOTS = [(0, 1), (20, 11), (17, 0), (2, 12), (8, 0), (12, 12), (0, 7), (20, 4)]
BULK_ROWS = 100_000
COMPARED_ROWS = 1_000


def with_agcgal(towers: Floats, ranges: Floats) -> Floats:
    return locate_many(towers, ranges, sigma=SIGMA).points


def with_scipy(towers: Floats, ranges: Floats, method: str) -> Floats:
    """A loop that is given the linear solution as its start, and the exact Jacobian."""

    def residuals(point: Floats, measured: Floats) -> Floats:
        return np.hypot(*(point - towers).T) - measured

    def jacobian(point: Floats, _: Floats) -> Floats:
        return (point - towers) / np.hypot(*(point - towers).T)[:, None]

    design = np.column_stack([-2 * towers, np.ones(len(towers))])
    starts = (ranges**2 - (towers**2).sum(axis=1)) @ np.linalg.pinv(design)[:2].T
    fits = (
        least_squares(residuals, at, jacobian, method=method, args=(row,)) for at, row in zip(starts, ranges)
    )
    return np.array([fit.x for fit in fits])


def with_localization(towers: Floats, ranges: Floats) -> Floats:
    import localization

    project = localization.Project(mode="2D", solver="LSE")
    for name, tower in enumerate(towers.tolist()):
        project.add_anchor(name, tuple(tower))
    targets = [project.add_target()[0] for _ in ranges]
    for target, row in zip(targets, ranges.tolist()):
        for name, measured in enumerate(row):
            target.add_measure(name, measured)
    with contextlib.redirect_stdout(io.StringIO()):  # it prints a line for each fix
        project.solve()
    return np.array([(target.loc.x, target.loc.y) for target in targets])


SOLVERS: list[tuple[str, Solver, int]] = [
    ("agcgal `locate_many`", with_agcgal, BULK_ROWS),
    ("scipy `least_squares` loop", partial(with_scipy, method="trf"), COMPARED_ROWS),
    ('the same with `method="lm"`', partial(with_scipy, method="lm"), COMPARED_ROWS),
    ("PyPI `localization`", with_localization, COMPARED_ROWS),
]


def measure(solver: Solver, towers: Floats, ranges: Floats) -> tuple[float, Floats]:
    """Fixes per second of processor time, the best of two runs, and the points."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        points = solver(towers, ranges)
        seconds.append(time.process_time() - start)
    return len(ranges) / min(seconds), points


def run() -> str:
    """A Markdown table. Errors are those of the rows that all solvers are given."""
    lines = [
        "| towers | solver | fixes/s | agcgal is faster by | median error (m) | 95% | 99% | worst |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for count in (4, 8):
        rng = np.random.default_rng(count)
        towers, agents = np.array(WALL_SPOTS[:count], float), rng.random((BULK_ROWS, 2)) * ROOM
        ranges = np.linalg.norm(agents[:, None] - towers, axis=2) + rng.normal(0, SIGMA, (BULK_ROWS, count))
        rates = []
        for name, solver, rows in SOLVERS:
            try:
                rate, points = measure(solver, towers, ranges[:rows])
            except ImportError:
                lines.append(f"| {count} | {name} | not installed | | | | | |")
                continue
            rates.append(rate)
            errors = np.hypot(*(points[:COMPARED_ROWS] - agents[:COMPARED_ROWS]).T)
            figures = " | ".join(f"{error:.4f}" for error in np.percentile(errors, [50, 95, 99, 100]))
            lines.append(f"| {count} | {name} | {rate:,.0f} | {rates[0] / rate:,.0f}× | {figures} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(run())
