"""The value of an expression in floating point, without compiling it."""

import math
import operator
from collections.abc import Callable
from typing import Any

from lotka.model.expression import Call, ExpressionError, Name, Node, Number
from lotka.model.functions import CONSTANTS, FORMULAS, SMOOTH

# These keep fractions exact.
RATIONAL: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "-": operator.neg,
    "/": lambda x: 1 / x,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "not": operator.not_,
    "abs": abs,
    "min": min,
    "max": max,
    "clip": lambda x, low, high: min(max(x, low), high),
    "sign": lambda x: (x > 0) - (x < 0),
    "floor": math.floor,
    "ceil": math.ceil,
}
_PRIMITIVES: dict[str, Callable[..., float]] = {
    **SMOOTH,
    **RATIONAL,
    "^": math.pow,
    "round": lambda x: math.floor(x + 0.5),
    "mod": lambda x, y: x - y * math.floor(x / y),
}


def evaluate(node: Node, value_of: Callable[[str], float]) -> float:
    """The value of an expression, where `value_of` gives the value of each name. True is 1 and false is 0.

    Raises:
        ExpressionError: at the first operation that has no finite result.
    """
    if isinstance(node, Number):
        return node.value
    if isinstance(node, Name):
        return value_of(node.name)
    try:
        value = float(_apply(node, value_of))
    except ZeroDivisionError:
        raise ExpressionError("division by zero", node.position) from None
    except OverflowError:
        value = math.inf
    except ValueError:
        what = "a power" if node.function == "^" else f"{node.function}(...)"
        raise ExpressionError(f"{what} has no real value", node.position) from None
    if not math.isfinite(value):
        raise ExpressionError("a result beyond 1.8e308", node.position)
    return value


def _apply(call: Call, value_of: Callable[[str], float]) -> float:
    parts = call.arguments
    match call.function:
        case "if":
            return evaluate(parts[1] if evaluate(parts[0], value_of) else parts[2], value_of)
        case "and":
            return all(evaluate(part, value_of) for part in parts)
        case "or":
            return any(evaluate(part, value_of) for part in parts)
        case "*":
            product = 1.0
            for part in parts:
                if isinstance(part, Call) and part.function == "/":
                    product /= evaluate(part.arguments[0], value_of)
                else:
                    product *= evaluate(part, value_of)
            return product
    values = [evaluate(part, value_of) for part in parts]
    if formula := FORMULAS.get(call.function):
        bound = CONSTANTS | dict(zip(formula.arguments, values, strict=True))
        try:
            return evaluate(formula.body, bound.__getitem__)
        except ExpressionError as error:
            raise ExpressionError(f"{error.cause} inside {call.function}(...)", call.position) from None
    return _PRIMITIVES[call.function](*values)
