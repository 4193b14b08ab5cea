"""Signs that a matrix is not what its author meant."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from lotka.demography.markov import is_stochastic
from lotka.errors import Undefined, listing

if TYPE_CHECKING:
    from lotka.demography.matrix_model import MatrixModel

MOST_SURVIVAL = 1 + 1e-9


def survival_above_one(model: MatrixModel) -> list[str]:
    if not (model.is_split and model.is_constant):
        return []
    sums = model._arcs("U").column_sums()
    above = [f"'{model.stages[k]}' ({sums[k]:.10g})" for k in np.flatnonzero(sums > MOST_SURVIVAL)]
    return [f"survival is above 1 in {listing(above, 4)}, so U does not hold probabilities"] if above else []


def cautions(model: MatrixModel) -> tuple[str, ...]:
    found = survival_above_one(model)
    if model._events:
        found.append("the analysis is of the matrix alone; only a simulation applies the [[events]]")
    with suppress(Undefined):
        run = model._long_run
        if not model.is_split and is_stochastic(run.arcs.transposed) and not is_stochastic(run.arcs):
            found.append('the rows sum to 1 and the columns do not. Columns must be the "from" stages')
        if len(run.dominant) == 1 and len(run.structure.classes) > 1:
            members, births = run.structure.classes[run.dominant[0]], model._reproduction
            if len(births.values) and not len(births.among(members).values):
                found.append(
                    f"the growth rate is only the rate at which ({run.named(members)}) dwindles; "
                    "the part of the life cycle that reproduces declines faster"
                    if run.growth_rate < 1
                    else f"the growth rate comes from survival in ({run.named(members)}) alone, not from births"
                )
    return tuple(found)
