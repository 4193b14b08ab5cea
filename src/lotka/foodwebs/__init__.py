"""Food webs: who eats whom, and who is left after the biomasses have run their course."""

from typing import TYPE_CHECKING

from lotka.lazy import lazy_exports

if TYPE_CHECKING:
    from lotka.foodwebs.anatomy import Structure, structure
    from lotka.foodwebs.experiment import webs
    from lotka.foodwebs.fates import Survival, survive
    from lotka.foodwebs.generators import random_web
    from lotka.foodwebs.graphs import from_networkx
    from lotka.foodwebs.groups import WebEnsemble
    from lotka.foodwebs.removal import Removals, remove
    from lotka.foodwebs.web import FoodWeb
    from lotka.foodwebs.web_model import FoodWebModel, model_of
    from lotka.foodwebs.web_tables import read_web
else:
    __getattr__ = lazy_exports(__name__, __file__)

__all__ = [
    "FoodWeb",
    "FoodWebModel",
    "Removals",
    "Structure",
    "Survival",
    "WebEnsemble",
    "from_networkx",
    "model_of",
    "random_web",
    "read_web",
    "remove",
    "structure",
    "survive",
    "webs",
]
