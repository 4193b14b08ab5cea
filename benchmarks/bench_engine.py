"""The integrator beside SciPy and heyoka, on one core."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import diags

import lotka
from benchmarks import Figure, best_time

RUNS, UNTIL, RTOL = 1000, 500, 1e-9
CAPACITIES = np.linspace(1, 5, RUNS)


def predator_prey(_, state, capacity):
    prey, predator = state
    intake = prey / (1 + prey)
    return [prey * (1 - prey / capacity) - intake * predator, (0.5 * intake - 0.2) * predator]


def scipy_sweep(method, rtol, atol):
    options = {"rtol": rtol, "atol": atol}
    return np.array(
        [
            solve_ivp(predator_prey, (0, UNTIL), [1, 1], method, args=(k,), **options).y[:, -1]
            for k in CAPACITIES
        ]
    )


def our_sweep(rtol=RTOL):
    result = lotka.sweep(MODEL, K=(1, 5, RUNS), until=UNTIL, final=True, workers=1, rtol=rtol)
    return result.to_frame()[["prey", "predator"]].to_numpy()


def heyoka_sweep(tolerance):
    """The function that runs the sweep; compiling is not timed, for heyoka or for Lotka."""
    import heyoka

    states = heyoka.make_vars("prey", "predator")
    system = list(zip(states, predator_prey(0, states, heyoka.par[0]), strict=True))
    integrator = heyoka.taylor_adaptive(system, [1.0, 1.0], tol=tolerance)

    def sweep():
        ends = np.empty((RUNS, 2))
        for row, capacity in enumerate(CAPACITIES):
            integrator.time, integrator.state[:], integrator.pars[0] = 0.0, 1.0, capacity
            integrator.propagate_until(float(UNTIL))
            ends[row] = integrator.state
        return ends

    return sweep


MODEL = lotka.load("predator_prey")


def sweeps():
    work = f"{RUNS:,} runs of predator and prey"
    try:
        exact = heyoka_sweep(1e-16)()
    except ImportError:
        exact, heyoka = scipy_sweep("DOP853", 1e-13, 1e-16), None
    else:
        heyoka = heyoka_sweep(RTOL)

    def error(ends):
        return np.abs(ends / exact - 1).max()

    our_sweep()
    ours, ends = best_time(our_sweep, 5)
    peer, theirs = best_time(lambda: scipy_sweep("LSODA", RTOL, 1e-12), 1)
    yield Figure(
        work, ours, peer, "SciPy LSODA", 100, f"worst errors {error(ends):.1e} and {error(theirs):.1e}"
    )
    if heyoka is not None:
        peer, theirs = best_time(heyoka, 5)
        yield Figure(
            work, ours, peer, "heyoka, scalar", 1, f"worst errors {error(ends):.1e} and {error(theirs):.1e}"
        )


def against_scipy(work, model, until, rates, jacobian, target):
    """SciPy gets the exact Jacobian, its best method, and the loosest tolerance that is as accurate as Lotka."""
    start = list(model.initial.values())

    def scipy(method, rtol):
        return solve_ivp(rates, (0, until), start, method, jac=jacobian, rtol=rtol, atol=rtol * 1e-3).y[:, -1]

    def ours():
        return np.array(list(lotka.simulate(model, until, every=until).final.values()))

    exact = scipy("Radau", 1e-13)
    error = max(np.abs(ours() / exact - 1).max(), 1e-11)
    times = {}
    for method in ("LSODA", "Radau", "BDF"):
        for rtol in 10.0 ** -np.arange(5, 14):
            if np.abs(scipy(method, rtol) / exact - 1).max() <= error:
                times[method] = best_time(lambda m=method, r=rtol: scipy(m, r), 10)[0]
                break
    best = min(times, key=times.get)
    return Figure(
        work, best_time(ours, 200)[0], times[best], f"SciPy {best}", target, f"error {error:.0e} or less"
    )


def stiff_pair():
    model = lotka.Model(initial={"R": 1, "C": 0.1}, rates={"R": "1e5*(1 - R) - R*C", "C": "C*(R - 0.5 - C)"})
    single = against_scipy(
        "a stiff consumer and resource",
        model,
        2,
        lambda _, s: [1e5 * (1 - s[0]) - s[0] * s[1], s[1] * (s[0] - 0.5 - s[1])],
        lambda _, s: [[-1e5 - s[1], -s[0]], [s[1], s[0] - 0.5 - 2 * s[1]]],
        20,
    )
    yield single
    batch = best_time(lambda: lotka.sweep(model, C=(0.099, 0.101, 1000), until=2, final=True, workers=1))[0]
    yield Figure("the same, for each run of a sweep", batch / 1000, single.peer, single.peer_name, 20)


def stiff_patches(n=100, mixing=1000.0):
    growth = 1 + 0.9 * np.sin(np.arange(n) / 7)
    spread = (mixing * diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(n, n))).toarray()
    spread[0, 0] = spread[-1, -1] = -mixing
    rates = {
        f"x{i}": f"{growth[i]} * x{i} * (1 - x{i}) + {mixing} * (x{max(i - 1, 0)} - 2*x{i} + x{min(i + 1, n - 1)})"
        for i in range(n)
    }
    model = lotka.Model(initial={f"x{i}": 0.5 if i < 5 else 0.01 for i in range(n)}, rates=rates)
    return against_scipy(
        f"{n} stiffly coupled patches",
        model,
        5,
        lambda _, x: growth * x * (1 - x) + spread @ x,
        lambda _, x: spread + np.diag(growth * (1 - 2 * x)),
        5,
    )


def measure():
    yield from sweeps()
    yield from stiff_pair()
    yield stiff_patches()
