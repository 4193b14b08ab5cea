"""Models that conserve a total, such as the hosts of an epidemic, and so have no isolated equilibria."""

from dataclasses import replace

import numpy as np

from lotka.bifurcation.family import Family
from lotka.bifurcation.spectrum import eigenvalues
from lotka.engine.system import System
from lotka.model.base import Model
from lotka.model.expression import Call, Name, Node, Number
from lotka.results import Array


def conserved_totals(family: Family) -> Array:
    """Rows of weights whose sums of states never change, in echelon form."""
    system, rng = family.system, np.random.default_rng(0)
    if system.kind == "seasonal" or system.size > len(system.states):
        return np.empty((0, system.size))
    count = 3 * system.size + 30
    states = family.floor * np.exp(rng.normal(size=(count, system.size)) * rng.choice((0.5, 4), (count, 1)))
    changes = system.apply(states, family.parameters(family.spread(count))) - family.discrete * states
    changes = changes[np.isfinite(changes).all(axis=1)] / family.floor
    changes /= np.maximum(np.abs(changes).max(axis=1, keepdims=True), 1e-300)
    # A slow state is not a conserved one, so each counts by its own largest change.
    sizes = np.where(changes.any(axis=0), np.abs(changes).max(axis=0, initial=0), 1)
    if len(changes) < 2 * system.size:
        return np.empty((0, system.size))
    _, singular, directions = np.linalg.svd(changes / sizes, full_matrices=False)
    laws = directions[singular <= 1e-13 * singular[0]]
    for row in range(len(laws)):
        pivot = np.argmax(np.abs(laws[row]))
        laws[row] /= laws[row, pivot]
        laws -= np.outer(laws[:, pivot] - (np.arange(len(laws)) == row), laws[row])
    laws = np.where(np.abs(laws) < 1e-10, 0, laws) / sizes / family.floor
    return np.asarray(laws / np.abs(laws).max(axis=1, keepdims=True))


def held_to_totals(family: Family, model: Model, laws: Array) -> Family:
    """The family whose states return to the initial totals. At those totals its equations are the model's own.

    Each state is pulled in proportion to itself, so that absent populations stay absent.
    """
    equations, states = family.system.equations, family.system.states
    rates = np.abs(eigenvalues(family.linearize(family.floor, family.spread(3)[1])[1][:, : len(states)]))
    pull = 1.0 if family.discrete else float(np.nanmax(rates, initial=0)) or 1.0
    rules = dict((equations.next if family.discrete else equations.rates) or {})
    for law in laws:
        weights = {name: Number(weight) for name, weight in zip(states, law.tolist(), strict=True) if weight}
        now = {name: rules[name] if family.discrete else Name(name) for name in weights}
        shares = {
            name: Number(1) if name in equations.signed or len(weights) == 1 else now[name]
            for name in weights
        }
        excess = _sum(
            [
                _times(w, _sum([now[name], Call("-", (model._initial[name].node,))]))
                for name, w in weights.items()
            ]
        )
        spread = Call("/", (_sum([_times(w, w, shares[name]) for name, w in weights.items()]),))
        for name, weight in weights.items():
            rules[name] = _sum([rules[name], _times(Number(-pull), weight, shares[name], excess, spread)])
    held = replace(equations, next=rules) if family.discrete else replace(equations, rates=rules)
    return replace(family, system=System(held), pulls=(0.0 if family.discrete else -pull,) * len(laws))


def _sum(terms: list[Node]) -> Node:
    return Call("+", tuple(terms))


def _times(*factors: Node) -> Node:
    return Call("*", factors)
