"""Populations that change one birth, death or infection at a time."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.transitions.analysis import ChainAnalysis
    from lotka.transitions.linear import LinearBirthDeath
    from lotka.transitions.transition_model import TransitionModel
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = ["ChainAnalysis", "LinearBirthDeath", "TransitionModel"]
