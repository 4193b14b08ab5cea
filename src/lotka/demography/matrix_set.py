"""Several matrices that belong together: years, places or treatments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from lotka.demography.matrix_model import MatrixModel
from lotka.errors import InputError, LotkaError, listing, suggest


class MatrixSet(Mapping[str, MatrixModel]):
    """Named matrices, in order. As a mapping it holds those that could be read.

    A member given as text or as an error is broken: it keeps its place in `names`, and its reason in `broken`.
    `metadata` gives further columns, such as the species, with one value for each of the `names`.
    """

    def __init__(
        self,
        members: Mapping[str, MatrixModel | LotkaError | str],
        title: str = "",
        metadata: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        for name, member in members.items():
            if not isinstance(member, MatrixModel | LotkaError | str):
                raise InputError(f"'{name}' is not a matrix model; MatrixModel.from_arrays makes one")
        self.title = title
        self.names = tuple(members)
        self.metadata = dict(metadata or {})
        self._models = {name: item for name, item in members.items() if isinstance(item, MatrixModel)}
        self._broken = {name: str(item) for name, item in members.items() if name not in self._models}

    @property
    def broken(self) -> Mapping[str, str]:
        return MappingProxyType(self._broken)

    def __getitem__(self, name: str) -> MatrixModel:
        return self._models[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        broken = f", {len(self._broken)} broken" if self._broken else ""
        return f"<set of {len(self.names)} matrices {self.title!r}{broken}: {listing(self.names, 6)}>"

    def member(self, name: str) -> MatrixModel:
        """One matrix, or an InputError that says why it is not there."""
        if name in self._broken:
            raise InputError(f"the matrix '{name}' cannot be used: {self._broken[name]}")
        if name not in self._models:
            advice = suggest(name, self.names) or f" It has {listing(self.names)}."
            raise InputError(f"the set has no matrix named '{name}'.{advice}")
        return self._models[name]

    def common_stages(self) -> tuple[str, ...]:
        """The stages, for an analysis that needs every member and needs them alike."""
        if not self.names:
            raise InputError("the set has no matrices")
        stages = self.member(self.names[0]).stages
        for name in self.names:
            if (own := self.member(name).stages) != stages:
                raise InputError(
                    f"the matrices must have the same stages in the same order, but '{self.names[0]}' has "
                    f"{listing(stages)} and '{name}' has {listing(own)}"
                )
        return stages

    def mean(self) -> MatrixModel:
        """The matrix of the mean entries, split into U, F and C if every member is."""
        stages, models = self.common_stages(), list(self.values())
        parts = "UFC" if all(model.is_split for model in models) else "A"
        means: dict[str, Any] = {p: np.mean([getattr(model, p) for model in models], axis=0) for p in parts}
        title = f"Mean of {self.title or 'the set'}"
        return MatrixModel.from_arrays(**means, stages=stages, title=title, time_unit=models[0].time_unit)
