"""Short ways to write a model in a test."""

import lotka


def flow(start, rates, **sections):
    """`flow(1, "-N")` has the one state N; dictionaries give several."""
    if not isinstance(start, dict):
        start, rates = {"N": start}, {"N": rates}
    return lotka.Model(initial=start, rates=rates, **sections)
