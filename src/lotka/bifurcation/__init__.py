"""Where a model tips: bifurcation diagrams, attractors and sweeps."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.bifurcation.analysis import bifurcate
    from lotka.bifurcation.diagram import (
        Branch,
        Curve,
        CycleBranch,
        Diagram,
        End,
        Point,
        Points,
        TwoParameterDiagram,
    )
    from lotka.bifurcation.long_run.attractor_result import Attractor, Attractors, Basins, Shock
    from lotka.bifurcation.long_run.attractor_search import attractors
    from lotka.bifurcation.long_run.linearization import Linearization, linearize
    from lotka.bifurcation.long_run.recovering import Recovery, recovery
    from lotka.bifurcation.long_run.slips import PhaseSlips, phase_slips
    from lotka.bifurcation.long_run.sweep_result import Sweep
    from lotka.bifurcation.long_run.sweeping import sweep
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "Attractor",
    "Attractors",
    "Basins",
    "Branch",
    "Curve",
    "CycleBranch",
    "Diagram",
    "End",
    "Linearization",
    "PhaseSlips",
    "Point",
    "Points",
    "Recovery",
    "Shock",
    "Sweep",
    "TwoParameterDiagram",
    "attractors",
    "bifurcate",
    "linearize",
    "phase_slips",
    "recovery",
    "sweep",
]
