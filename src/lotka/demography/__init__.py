"""Matrix population models: growth, life history, transients and comparisons."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.demography.matrix_model import MatrixModel
    from lotka.demography.matrix_set import MatrixSet
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = ["MatrixModel", "MatrixSet"]
