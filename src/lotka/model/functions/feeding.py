"""Functional responses and the maturation rate of stage-structured biomass models."""

from lotka.model.functions.formula import Formula

FORMULAS = {
    # Test nu <= 0 first: from below, the formula tends to -mu and not to 0.
    "maturation": Formula(
        ("nu", "mu", "z"),
        "if(nu <= 0, 0, -nu / log(z) * x_over_expm1(-log(z) * (mu - nu) / nu))",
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
