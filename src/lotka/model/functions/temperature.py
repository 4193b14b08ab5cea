"""Rates of development that depend on the weather."""

from lotka.model.functions.formula import Formula

FORMULAS = {
    "logan": Formula(
        ("T", "C", "a", "TM", "dT"),
        "C * (exp(a * T) - exp(a * TM - (TM - T) / dT))",
        "Logan's development rate, which is negative above the lethal temperature TM (Tarkhanov 2004, eq. 6.2.3)",
    ),
}
