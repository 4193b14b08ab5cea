"""Populations structured by stage or by body size."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.stages.biomass import stage_model
    from lotka.stages.size_course import SizeCourse
    from lotka.stages.size_model import SizeModel
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = ["SizeCourse", "SizeModel", "stage_model"]
