"""Functional responses, resource growth and the maturation rate of stage-structured biomass models."""

from lotka.model.functions.formula import Formula

_RESPONSES = {
    "holling1": Formula(
        ("N", "a"),
        "a * N",
        "intake per predator of prey N at attack rate a, with no ceiling (Guill 2011, eq. 2.5)",
    ),
    "holling2": Formula(
        ("N", "a", "h"),
        "a * N / (1 + h * a * N)",
        "intake per predator of prey N, with attack rate a and handling time h (Guill 2011, eq. 2.6)",
    ),
    "holling3": Formula(
        ("N", "b", "h"),
        "b * N^2 / (1 + h * b * N^2)",
        "sigmoid intake per predator, with attack rate b N and handling time h (Guill 2011, eq. 2.8)",
    ),
    # N times a power, so that the derivative at N = 0 is 0 for n > 1 and b for n = 1, never 0/0.
    "hill": Formula(
        ("N", "b", "h", "n"),
        "holling2(N, b * if(N > 0, N^(n - 1), if(n == 1, 1, 0)), h)",
        "b N^n / (1 + h b N^n): type 2 at n = 1 and type 3 at n = 2 (Guill 2011, eq. 2.9)",
    ),
    "beddington": Formula(
        ("N", "P", "a", "h", "c"),
        "a * N / (1 + h * a * N + c * P)",
        "Beddington and DeAngelis: type 2 intake by predators P that interfere with strength c "
        "(Guill 2011, eq. 2.10)",
    ),
    "monod": Formula(
        ("B", "I", "B0"),
        "I * B / (B0 + B)",
        "type 2 intake of biomass B, with maximum I and half-saturation density B0 (Guill 2011, eq. 2.18)",
    ),
}

FORMULAS = _RESPONSES | {
    # Test nu <= 0 first: from below, the formula tends to -mu and not to 0. The second test divides by nothing,
    # so a production of 1e-300 gives zero, with zero derivatives, and no overflow.
    "maturation": Formula(
        ("nu", "mu", "z"),
        "if(nu <= 0 or -log(z) * (mu - nu) > 700 * nu, 0, -nu / log(z) * x_over_expm1(-log(z) * (mu / nu - 1)))",
        "rate at which juvenile biomass matures, for net production nu, mortality mu and a ratio z of mass at "
        "birth to mass at maturation (Guill 2011, eq. 2.21)",
    ),
    # Written with exp(-x) for large x, so that neither the value nor its derivatives overflow.
    "x_over_expm1": Formula(
        ("x",),
        "if(x > 700, 0, if(x > 0.1, x * exp(-x) / (1 - exp(-x)), if(x < -0.1, x / (exp(x) - 1),"
        " 1 - x/2 + x^2/12 - x^4/720 + x^6/30240 - x^8/1209600)))",
        "x / (exp(x) - 1), with its limit 1 at x = 0",
    ),
}
