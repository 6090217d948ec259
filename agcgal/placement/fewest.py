"""Close to the fewest towers: set cover over candidate posts, ending in the same certificate as the rest.

A large mesh is cut into portions that are covered one by one, which makes the work linear.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import PlacementError
from ..geometry.bulk import collector_paused
from ..geometry.exact import Integers, show
from ..geometry.gallery import Gallery
from ..geometry.mesh import Mesh
from .budget import Budget, Progress
from .confusion import confusions
from .coverage import Served
from .draft import Draft, Unit
from .installed import installed_posts
from .layout import Cell, Constraints, Layout
from .refinement import Refinement
from .seating import Post, Seater
from .toth import place_toth
from .whole_triangles import cover_whole_triangles
from .widening import widen

__all__ = ["place_fewest"]

AUTO_REFINES_UP_TO = 300  # triangles
_QUICK_PORTION, _REFINED_PORTION = 300, 1300
_MIXES_UP_TO = 40
_ROUNDS = 60
_REPAIRS = 12
_MOST_DISCS = 2000  # of the range's size that the floor may hold


def _portions(mesh: Mesh, size: int) -> list[Integers]:
    """Connected sets of about `size` to twice `size` triangles."""
    forest, twin = mesh.spanning_forest(), mesh.twin_list
    below, heads = [1] * len(mesh), set()
    for top in reversed(forest):
        if twin[top] < 0 or (below[top // 3] >= size and len(mesh) > 1.2 * size):
            heads.add(top)
        else:
            below[twin[top] // 3] += below[top // 3]
    owner = np.zeros(len(mesh), np.int64)
    for top in forest:
        owner[top // 3] = top if top in heads else owner[twin[top] // 3]
    order = np.argsort(owner, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(owner[order])) + 1)


def _quickly(draft: Draft, budget: Budget) -> None:
    cover_whole_triangles(draft, budget)
    Refinement(draft, budget).close()


def _thoroughly(draft: Draft, budget: Budget) -> None:
    refinement = Refinement(draft, budget)
    with budget.stage(0, 0.7):
        refinement.improve(_ROUNDS)
        refinement.close()
    if len(draft.mesh) <= _MIXES_UP_TO and draft.count > 2 and not refinement.mixing:
        best, count = draft.units, draft.count
        refinement.mixing = True
        with budget.stage(0.7, 0.8):
            try_mixing(refinement, count)
        if draft.count >= count or draft.gaps():
            draft.become(best)
    with budget.stage(0.8, 1):
        widen(draft, budget)


def try_mixing(refinement: Refinement, count: int) -> None:
    refinement.solve([], refinement.draft.units)
    if refinement.draft.count < count:
        refinement.improve(_ROUNDS, beat=count)


@dataclass
class _Portion:
    triangles: Integers
    units: list[Unit] = field(default_factory=list)
    served: list[Served] = field(default_factory=list)
    barred: set[int] = field(default_factory=set)


class _Cover:
    """One attempt on a whole gallery."""

    def __init__(self, base: Layout, spacing: str, budget: Budget, size: int):
        self.base, self.budget = base, budget
        self.seater = Seater(base.gallery, spacing, base.constraints.decimals)
        self.fixed = installed_posts(base.gallery, base.constraints)
        mesh = base.gallery.mesh
        # A constraint can make floor depend on a wall or a tower in another portion.
        groups = [np.arange(len(mesh))] if base.constraints.restrict else _portions(mesh, size)
        self.portions = [_Portion(triangles) for triangles in groups]

    def _work_on(self, portion: _Portion, work: Callable[[Draft, Budget], None]) -> None:
        draft = Draft(
            self.base.gallery.mesh.portion(portion.triangles), self.seater, self.base.constraints, self.fixed
        )
        draft.tracks.width[list(portion.barred)] = np.inf
        draft.become(portion.units)
        work(draft, self.budget)
        portion.units, portion.served = draft.units, draft.coverage.served()

    def _layout(self) -> Layout:
        posts: list[Post] = [*self.fixed, *(unit.post for portion in self.portions for unit in portion.units)]
        sites = {tower: site for post in posts for tower, site in zip(post.towers, post.sites)}
        number = {tower: index for index, tower in enumerate(sites)}
        cells = tuple(
            Cell(tuple(ring), tuple(number[tower] for tower in towers), 1 if len(towers) == 2 else 0)
            for portion in self.portions
            for ring, towers in portion.served
        )
        return replace(self.base, towers=np.array(list(sites)), sites=tuple(sites.values()), cells=cells)

    def run(self, work: Callable[[Draft, Budget], None], optional: bool) -> Layout | None:
        """The layout; None if the budget runs out with portions to go and another layout is at hand."""
        for number, portion in enumerate(self.portions):
            if optional and self.budget.spent:
                return None
            with self.budget.stage(number / len(self.portions), (number + 1) / len(self.portions)):
                self.budget.report(0, "covering")
                self._work_on(portion, work)
        for _ in range(_REPAIRS):
            layout = self._layout()
            if not (found := confusions(layout)):
                return layout
            self._repair(layout, found)
        raise PlacementError(f"no layout was found whose code words agree near {show(found[0].where)}")

    def _repair(self, layout: Layout, found: list) -> None:
        """Take away what spelt a wrong word, or else the pair that it misled, and cover that floor again."""
        towers = [(x, y) for x, y in layout.towers.tolist()]
        installed = set(layout.constraints.installed)
        guilty, misled = set(), set()
        for cell, word, _ in found:
            ours = [towers[t] for t in word if towers[t] not in installed]
            guilty.update(ours[:1])
            misled.update([] if ours else [tuple(towers[t] for t in layout.cells[cell].towers)])
        fixed, self.fixed = self.fixed, [post for post in self.fixed if post.towers not in misled]
        for portion in self.portions:
            gone = [
                u for u in portion.units if u.post.towers in misled or not guilty.isdisjoint(u.post.towers)
            ]
            if gone or len(fixed) > len(self.fixed):
                portion.units = [unit for unit in portion.units if unit not in gone]
                portion.barred |= {
                    unit.track for unit in gone if unit.post.towers in misled and unit.track >= 0
                }
                self._work_on(portion, _thoroughly if len(self.portions) == 1 else _closing)


def _closing(draft: Draft, budget: Budget) -> None:
    Refinement(draft, budget).close()


def _attempts(base: Layout, spacing: str, budget: Budget):  # type: ignore[no-untyped-def]
    gallery, free = base.gallery, not base.constraints.restrict
    refine = base.method == "fewest" or not free or len(gallery.mesh) <= AUTO_REFINES_UP_TO
    if free:
        yield lambda: place_toth(gallery, spacing, base.constraints.decimals), (0.0, 0.02)
        yield (
            lambda: _Cover(base, spacing, budget, _QUICK_PORTION).run(_quickly, True),
            (0.02, 0.1 if refine else 1),
        )
    if refine:
        yield lambda: _Cover(base, spacing, budget, _REFINED_PORTION).run(_thoroughly, free), (0.1, 1.0)


def _merit(layout: Layout) -> tuple[int, float]:
    """Fewer towers first; then the wider posts, with those off the walls counted at a fifth."""
    posts = {cell.towers for cell in layout.cells}
    worth = [
        np.log(np.hypot(*np.ptp(layout.towers[list(post)], axis=0)))
        - np.log(5) * (1 - layout.on_wall[list(post)].mean())
        for post in posts
    ]
    return len(layout.towers), -float(np.mean(worth))


@collector_paused()
def place_fewest(
    gallery: Gallery,
    method: str = "fewest",
    spacing: str = "wide",
    constraints: Constraints = Constraints(),
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Layout:
    """The best of Tóth's layout, the quick cover and, for "fewest" or a small plan, the refined cover."""
    if constraints.max_range and gallery.area > _MOST_DISCS * np.pi * constraints.max_range**2:
        raise PlacementError(
            f"max_range={constraints.max_range:g} would take more than {2 * _MOST_DISCS:,} towers on this floor "
            f"of area {float(gallery.area):g}; is the plan in the same unit?"
        )
    budget = Budget(time_limit, progress)
    base = Layout(gallery, np.zeros((0, 2)), (), (), method, constraints)
    best: Layout | None = None
    refusal = None
    try:
        with budget.catching_interrupt():
            for attempt, span in _attempts(base, spacing, budget):
                try:
                    with budget.stage(*span):
                        layout = attempt()
                except PlacementError as error:
                    refusal = error
                    continue
                if layout and (
                    best is None
                    or len(layout.towers) < len(best.towers)
                    or (len(layout.towers) == len(best.towers) and _merit(layout) < _merit(best))
                ):
                    best = layout
                    budget.best = f"best: {len(best.towers)} towers; "
    except KeyboardInterrupt:
        if best is None:
            raise
        budget.stopped_by = "Ctrl-C"
    if best is None:
        raise refusal or PlacementError("no layout was found")
    best = replace(best, method=method)
    if budget.stopped_by:
        return best.noting(
            f"the search was stopped by {budget.stopped_by}; this is the best proved layout so far"
        )
    return best
