"""Everyday functions that are built from the primitive ones."""

from lotka.model.functions.formula import Formula

FORMULAS = {
    "ln": Formula(("x",), "log(x)", "natural logarithm, the same as log"),
    "log10": Formula(("x",), "log(x) / log(10)", "decimal logarithm"),
    "log2": Formula(("x",), "log(x) / log(2)", "binary logarithm"),
    "pow": Formula(("x", "y"), "x ^ y", "power"),
    "expm1": Formula(
        ("x",), "if(abs(x) < 1, 2 * exp(x/2) * sinh(x/2), exp(x) - 1)", "exp(x) - 1, accurate near 0"
    ),
    "log1p": Formula(
        ("x",), "if(abs(x) < 0.5, 2 * atanh(x / (2 + x)), log(1 + x))", "log(1 + x), accurate near 0"
    ),
}
