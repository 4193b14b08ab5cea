"""Harvesting and control: the best sustainable policy of any model, and what a matrix population can give."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.harvest.competition import NashSolution, nash
    from lotka.harvest.curves import YieldCurve, yield_curve
    from lotka.harvest.optimum import Optimum, optimize
    from lotka.harvest.stage_harvest import StageHarvest, sustainable_harvest
    from lotka.harvest.targets import TargetPlan, meet_target
    from lotka.harvest.trade_off import Frontier, frontier
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "Frontier",
    "NashSolution",
    "Optimum",
    "StageHarvest",
    "TargetPlan",
    "YieldCurve",
    "frontier",
    "meet_target",
    "nash",
    "optimize",
    "sustainable_harvest",
    "yield_curve",
]
