"""Place ranging beacons in a floor plan, prove the layout, and locate a receiver without a map.

Names load on first use, so that a receiver that only calls `locate` needs numpy and nothing more.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

from .errors import *  # noqa: F403

__version__ = "0.1.0"

_HOMES = {
    "localization": ("Fix", "Fixes", "locate", "locate_many"),
    "geometry.gallery": ("Gallery",),
    "api.geometry": ("kernel", "sees", "visibility_polygon"),
    "api.placement": ("Placement", "load"),
    "api.planning": ("place",),
    "api.reading": ("read",),
    "api.guarding": ("Guards", "guards"),
    "api.fans": ("locate_with_fans",),
    "api.analysis": ("Audit", "Simulation", "audit", "simulate"),
}


def __getattr__(name: str) -> Any:
    if name in ("partition", "generate"):
        return import_module(f".{name}", __name__)
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f".{home}", __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
