"""The [forcing] section: a name interpolated from a table of data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotka.model.origin import Origin
from lotka.model.schema import Real, Section
from lotka.results import Array


class ForcingSection(Section):
    time: list[Real]
    values: list[Real]
    interpolation: Literal["linear", "step"] = "linear"


@dataclass(frozen=True, eq=False)
class Forcing:
    """A record at increasing times. It has no value before the first or after the last."""

    times: Array
    values: Array
    interpolation: Literal["linear", "step"]


def read_forcing(name: str, section: ForcingSection, origin: Origin) -> Forcing:
    times, values = np.array(section.time), np.array(section.values)
    if len(times) != len(values) or len(times) < 2:
        raise origin.error(
            ("forcing", name), f"forcing.{name} needs as many values as times, and at least two"
        )
    if (np.diff(times) <= 0).any():
        raise origin.error(("forcing", name, "time"), f"the times of forcing.{name} must increase")
    return Forcing(times, values, section.interpolation)
