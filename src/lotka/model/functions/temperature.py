"""Rates of development that depend on the weather. Temperatures are in degrees Celsius throughout.

`lotka.climate` evaluates these same formulas on arrays.
"""

from lotka.model.functions.formula import Formula

# (1/T0 - 1/T) / R in kelvin, with the gas constant in J / (mol K).
_WARMTH = "(T - T0) / (8.314462618 * (T + 273.15) * (T0 + 273.15))"
_DECLINATION = "asin(0.39795 * cos(0.2163108 + 2 * atan(0.9671396 * tan(0.0086 * (day - 186)))))"
# At sunrise the centre of the sun is 0.8333 degrees below the horizon. Beyond +-1 it never sets or never rises.
_SUNSET = (
    f"((sin(0.8333 * pi/180) + sin(latitude * pi/180) * sin({_DECLINATION}))"
    f" / (cos(latitude * pi/180) * cos({_DECLINATION})))"
)

FORMULAS = {
    "arrhenius": Formula(
        ("T", "k0", "EA", "T0"),
        f"k0 * exp(EA * {_WARMTH})",
        "rate that is k0 at T0, for an activation energy EA in J/mol (Tarkhanov 2004, eq. 6.1.1)",
    ),
    "michaelis_menten": Formula(
        ("s", "Vmax", "Km"),
        "Vmax * s / (s + Km)",
        "rate that saturates at Vmax and is half of that at s = Km (Tarkhanov 2004, eq. 6.1.3)",
    ),
    "denaturation": Formula(
        ("T", "V0", "EA", "ED", "C", "T0"),
        f"V0 * exp(EA * {_WARMTH}) * (1 - C * exp(ED * {_WARMTH}))",
        "Arrhenius rate of an enzyme of which the share C is denatured at T0, with energy ED; negative above the "
        "lethal temperature (Tarkhanov 2004, eq. 6.1.4)",
    ),
    "simple_denaturation": Formula(
        ("T", "V0", "a", "b", "C"),
        "V0 * exp(a * T) * (1 - C * exp(b * T))",
        "the same shape with plain exponentials (Tarkhanov 2004, eq. 6.1.5)",
    ),
    "logan": Formula(
        ("T", "C", "a", "TM", "dT"),
        "C * (exp(a * T) - exp(a * TM - (TM - T) / dT))",
        "Logan's development rate, which is negative above the lethal temperature TM (Tarkhanov 2004, eq. 6.2.3)",
    ),
    "briere": Formula(
        ("T", "a", "T0", "TM"),
        "if(T > max(T0, 0) and T < TM, a * T * (T - T0) * sqrt(TM - T), 0)",
        "development rate between the thresholds T0 and TM, and 0 outside them (Brière et al. 1999)",
    ),
    "gaussian": Formula(
        ("T", "Rm", "Tm", "To"),
        "Rm * exp(-((T - Tm) / To)^2 / 2)",
        "bell-shaped rate with its peak Rm at Tm and the width To (Taylor 1981)",
    ),
    "linear_rate": Formula(
        ("T", "base", "degree_days"),
        "max(0, T - base) / degree_days",
        "daily development of a stage that needs so many degree-days above a base temperature",
    ),
    "photoperiod": Formula(
        ("hours", "la", "gamma"),
        "if(hours > 0, 1 - exp(-(hours / la)^gamma), 0)",
        "factor from 0 to 1 that rises around the day length la (Tarkhanov 2004, sec. 6.4.1)",
    ),
    "humidity": Formula(
        ("h", "b", "h0"),
        "1 - exp(-b * (h0 + h))",
        "factor that rises to 1 with the humidity h (Tarkhanov 2004, sec. 6.4.2)",
    ),
    "day_length": Formula(
        ("latitude", "day"),
        f"if({_SUNSET} >= 1, 24, if({_SUNSET} <= -1, 0, 24 - 24 / pi * acos({_SUNSET})))",
        "hours from sunrise to sunset, for degrees north and the day of the year (Forsythe et al. 1995)",
    ),
}
