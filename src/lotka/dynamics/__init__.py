"""Analyses of any model that has equations: time courses, equilibria, and the methods of integration."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.dynamics.course import TimeCourse
    from lotka.dynamics.equilibria import Equilibria, Equilibrium
    from lotka.dynamics.numerics import amplification, methods, stiffness
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = ["Equilibria", "Equilibrium", "TimeCourse", "amplification", "methods", "stiffness"]
