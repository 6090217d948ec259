"""Good dissections, fans and guards. This room knows nothing of towers.

`agcgal.partition` names both this package and its main function, so the package can be called:
`agcgal.partition(gallery)` is `agcgal.partition.toth.partition(gallery)`.
"""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

from .pieces import Cut, Host, Partition, Piece
from .toth import partition

__all__ = ["Cut", "Host", "Partition", "Piece", "partition"]


class _CallablePackage(ModuleType):
    def __call__(self, gallery: Any, **options: Any) -> Partition:
        return partition(gallery, **options)


sys.modules[__name__].__class__ = _CallablePackage
