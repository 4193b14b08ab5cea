"""Populations structured by stage or by body size."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.stages.biomass import stage_model
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = ["stage_model"]
