"""Branching processes: the fate of a few individuals who reproduce independently, and growth at random."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.branching.bellman_harris import BellmanHarris
    from lotka.branching.branching_model import BranchingModel
    from lotka.branching.environment import RandomGrowth
    from lotka.branching.founders import Release, release
    from lotka.branching.galton_watson import GaltonWatson
    from lotka.branching.multitype import Multitype
    from lotka.branching.runs import Runs
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "BellmanHarris",
    "BranchingModel",
    "GaltonWatson",
    "Multitype",
    "RandomGrowth",
    "Release",
    "Runs",
    "release",
]
