"""The agent's side: a position from towers and ranges. It needs numpy and nothing more."""

from .accuracy import expected_error
from .locating import locate, locate_many
from .results import Ellipse, Fix, Fixes
from .sides import Map

__all__ = ["Ellipse", "Fix", "Fixes", "Map", "expected_error", "locate", "locate_many"]
