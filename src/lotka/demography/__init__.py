"""Matrix population models: growth, life history, transients and comparisons."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.demography.analysis import MatrixAnalysis
    from lotka.demography.collapsing import collapse
    from lotka.demography.comparison import Comparison, compare
    from lotka.demography.life_histories import LifeHistory, life_history
    from lotka.demography.matrix_model import MatrixModel
    from lotka.demography.matrix_set import MatrixSet
    from lotka.demography.perturbation import TransferFunction, perturb
    from lotka.demography.set_analysis import SetAnalysis
    from lotka.demography.solving import Solution, solve
    from lotka.demography.transient_dynamics import Transients, transients
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "Comparison",
    "LifeHistory",
    "MatrixAnalysis",
    "MatrixModel",
    "MatrixSet",
    "SetAnalysis",
    "Solution",
    "TransferFunction",
    "Transients",
    "collapse",
    "compare",
    "life_history",
    "perturb",
    "solve",
    "transients",
]
