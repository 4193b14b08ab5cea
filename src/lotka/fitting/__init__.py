"""Estimating the parameters of a model, or of a plain curve, from a table."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.fitting.curves import CurveFit, fit_curve
    from lotka.fitting.models import ModelFit, fit
    from lotka.fitting.ranking import Ranking, rank
    from lotka.fitting.result import Fit
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = ["CurveFit", "Fit", "ModelFit", "Ranking", "fit", "fit_curve", "rank"]
