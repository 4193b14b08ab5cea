"""A function that is written in the expression language itself."""

from dataclasses import dataclass
from functools import cached_property

from lotka.model.expression import Node, parse


@dataclass(frozen=True)
class Formula:
    """A named formula. It is expanded where it is called, so its derivatives are exact.

    The body must be continuous: the integrator does not treat an `if` inside it as a switch.
    """

    arguments: tuple[str, ...]
    text: str
    about: str

    @cached_property
    def body(self) -> Node:
        return parse(self.text)
