"""From field data to matrices and life tables, and age structure in its four classical forms."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.lifetables.age_analysis import AgeAnalysis
    from lotka.lifetables.age_course import AgeCourse
    from lotka.lifetables.age_model import AgeModel
    from lotka.lifetables.estimation import MatrixEstimate, estimate_matrix
    from lotka.lifetables.tabulation import LifeTable, life_table
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "AgeAnalysis",
    "AgeCourse",
    "AgeModel",
    "LifeTable",
    "MatrixEstimate",
    "estimate_matrix",
    "life_table",
]
