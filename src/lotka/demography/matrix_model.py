"""A matrix population model, n(t + 1) = A n(t) + m, and what it does in the long run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lotka.demography import eigenvalues
from lotka.demography.long_run import LongRun, read_only
from lotka.demography.matrix_base import MatrixBase
from lotka.errors import InputError, listing, suggest
from lotka.model.origin import Origin
from lotka.results import Array, check_number


class MatrixModel(MatrixBase):
    """A model with a [matrix] section. Columns are the "from" stages.

    Each property is computed when it is first asked for, and raises `Undefined`, with the reason, if the
    quantity does not exist. `lotka.analyze` collects them all.
    """

    @classmethod
    def from_arrays(
        cls,
        A: Any = None,
        *,
        U: Any = None,
        F: Any = None,
        C: Any = None,
        stages: Sequence[str] | None = None,
        immigration: Any = None,
        initial: Any = None,
        origin: Origin | None = None,
        **sections: Any,
    ) -> MatrixModel:
        """A model from lists, NumPy arrays, data frames or SciPy sparse arrays. NaN marks a missing entry.

        Give A; or U with F and C; or A with F, which leaves the rest to U. `initial` is a list or a mapping
        by stage. Other keywords, such as `title`, `time_unit` and `parameters`, are those of a model file.
        """
        first = A if A is not None else U
        labels = list(getattr(first, "columns", ()))
        if stages is None and labels and all(isinstance(label, str) for label in labels):
            stages = labels
        given = {"A": A, "U": U, "F": F, "C": C, "stages": stages, "immigration": immigration}
        if stages is not None and not isinstance(stages, str):
            given["stages"] = list(stages)
        matrix = {name: value for name, value in given.items() if value is not None}
        if initial is not None and not isinstance(initial, Mapping):
            names = cls(origin, matrix=matrix, **sections).stages
            if np.shape(initial) != (len(names),):
                raise InputError(f"initial needs one value for each of the {len(names)} stages")
            initial = dict(zip(names, initial, strict=True))
        return cls(
            origin, matrix=matrix, **sections, **({} if initial is None else {"initial": dict(initial)})
        )

    def at(self, values: Mapping[str, float] | None = None, /, **more: float) -> MatrixModel:
        """The constant matrix that holds at these values of the stages, of `t` and of random numbers.

        A stage that is not named is at its initial value, and `t` is 0.
        """
        given = {name: check_number(name, value) for name, value in {**(values or {}), **more}.items()}
        allowed = {*self.stages, *self._random, *self._forcing, *self._varying, "t"} - self._parameters.keys()
        for name in given.keys() - allowed:
            raise InputError(f"'{name}' is not a stage, a random number or t.{suggest(name, allowed)}")
        variables = ({} if "t" in self._known else {"t": 0.0}) | dict(self.initial) | given
        if unknown := self._varying - variables.keys():
            raise InputError(f"the matrix also needs a value of {listing(sorted(unknown))}")
        parts = self._values_at(variables)
        arrays: dict[str, Any] = {
            name: arcs.dense() if arcs.size < 500 else arcs.sparse() for name, arcs in parts.items()
        }
        return MatrixModel.from_arrays(
            **arrays, stages=self.stages, title=self.title, time_unit=self.time_unit
        )

    @cached_property
    def _long_run(self) -> LongRun:
        return LongRun(self._complete("A"), self.stages)

    @property
    def growth_rate(self) -> float:
        """The factor by which the population grows in a step in the long run: the spectral radius of A."""
        return self._long_run.growth_rate

    @property
    def stable_structure(self) -> Array:
        """The long-run share of each stage: the right eigenvector, with sum 1."""
        return self._long_run.stable_structure

    @property
    def reproductive_value(self) -> Array:
        """Each stage's part in future numbers: the left eigenvector, with its first non-zero entry 1."""
        return self._long_run.reproductive_value

    @cached_property
    def sensitivity(self) -> Array:
        """The derivative of the growth rate by each entry, zeros included: v_i w_j / (v . w)."""
        _ = self.A
        return read_only(np.outer(*self._long_run.vectors))

    @cached_property
    def elasticity(self) -> Array:
        """The relative change of the growth rate for a relative change of each entry. They sum to 1."""
        return read_only(self._long_run.elasticity.dense())

    @cached_property
    def eigenvalues(self) -> eigenvalues.Spectrum:
        """All eigenvalues by falling modulus, the growth rate first."""
        values = eigenvalues.eigenvalues(self._long_run)
        values.flags.writeable = False
        return values

    @cached_property
    def damping_ratio(self) -> float:
        """The growth rate over the modulus of the second eigenvalue. At 1 the start is never forgotten."""
        return eigenvalues.damping_ratio(self._long_run)

    @property
    def period(self) -> int:
        """The number of steps after which the long-run structure repeats; 1 if it settles."""
        return self._long_run.period
