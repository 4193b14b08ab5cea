"""Each event as an expression that rises when the event is due."""

from lotka.model.equations import Event
from lotka.model.expression import Call, Node, Number

# 0.3 / 0.1 falls short of 3. Running the clock a few roundings fast puts an event before a report of its time.
_EARLY = 2.0**-49


def trigger(event: Event, clock: Node) -> Node:
    """1 while the condition holds, or the number of times that a timed event has come round."""
    if event.when is not None:
        return Call("if", (event.when, Number(1), Number(0)))
    first = event.at or event.every or Number(0)
    if event.every is None:
        return Call(">=", (_hurried(clock), first))
    count = _repeats(clock, first, event.every)
    if event.until is not None:
        count = Call("min", (count, _repeats(event.until, first, event.every)))
    return Call("max", (count, Number(0)))


def _hurried(time: Node) -> Node:
    return Call("*", (time, Number(1 + _EARLY)))


def _repeats(time: Node, first: Node, every: Node) -> Node:
    elapsed = Call("+", (_hurried(time), Call("-", (first,))))
    return Call("+", (Call("floor", (Call("*", (elapsed, Call("/", (every,)))),)), Number(1)))
