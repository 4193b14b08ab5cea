"""Population viability: growth in a varying environment, the risk of extinction, and uncertain rates."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.viability.census import CensusRisk, census_risk
    from lotka.viability.curve import ExtinctionRisk
    from lotka.viability.extinction import MatrixRisk, risk
    from lotka.viability.growth import StochasticGrowth, stochastic_growth
    from lotka.viability.uncertain import Uncertainty, uncertainty
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "CensusRisk",
    "ExtinctionRisk",
    "MatrixRisk",
    "StochasticGrowth",
    "Uncertainty",
    "census_risk",
    "risk",
    "stochastic_growth",
    "uncertainty",
]
