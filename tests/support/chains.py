"""Models of one state N, written briefly."""

import lotka


def chain(start, *transitions, **sections):
    """Each transition is a rate and what it adds to N."""
    listed = [{"rate": rate, "change": {"N": change}} for rate, change in transitions]
    return lotka.Model(initial={"N": start}, transitions=listed, **sections)
