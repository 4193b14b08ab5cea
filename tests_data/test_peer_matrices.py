"""48 published matrices against the answers of popbio, popdemo, Rage, exactLTRE and matpopmod."""

import json
import math

import numpy as np
import pytest

import lotka
from lotka.demography import MatrixModel, life_history, perturb, transients

SKIP = object()


def answers(path):
    """The peers' values by call, without the version. Calls that failed are left out."""
    listed = json.loads(path.read_text())
    inputs = listed.pop("_inputs")
    values = {
        key.split("@")[0] + ":" + key.split("::")[1]: item["value"]
        for key, item in listed.items()
        if "value" in item
    }
    return inputs, values


@pytest.fixture(scope="module")
def cases(data):
    found = {}
    for path in sorted((data / "matrices").glob("*/*.A.csv")):
        stem = str(path).removesuffix(".A.csv")
        model = lotka.load(path, fecundity=f"{stem}.F.csv")
        found[f"{path.parent.name}/{path.name}"] = (
            model,
            *answers(path.with_name(path.name.replace("A.csv", "answers.json"))),
        )
    assert len(found) == 48
    return found


def agree(cases, compute, pairs, least=24):
    """Each pair is (call, ours from the result, [tolerance, part]). The peer must answer `least` matrices."""
    faults, counts = [], [0] * len(pairs)
    for name, (model, inputs, peers) in cases.items():
        result = compute(model, inputs)
        for index, (call, ours, *more) in enumerate(pairs):
            tolerance, part = (*more, *(1e-9, None)[len(more) :])
            if call not in peers or (mine := ours(result)) is SKIP:
                continue
            if isinstance(peers[call], str):
                continue
            theirs = np.squeeze(peers[call] if part is None else peers[call][part])
            if theirs.dtype.kind not in "fib":  # NA, NaN or Inf
                continue
            counts[index] += 1
            theirs = theirs.astype(float)
            scale = max(np.abs(theirs).max(), 1e-3)
            if (
                mine is None
                or np.shape(np.squeeze(mine)) != theirs.shape
                or not np.abs(mine - theirs).max() <= tolerance * scale
            ):
                faults.append(f"{name} {call} {part}: {str(mine)[:90]}, not {str(theirs)[:90]}")
    assert not faults, "\n".join(faults)
    few = [(pair[0], count) for pair, count in zip(pairs, counts, strict=True) if count < least]
    assert not few


def test_the_long_run_agrees(cases):
    def scaled_value(r):
        return r.reproductive_value / (r.reproductive_value @ r.stable_structure)

    agree(
        cases,
        lambda model, _: lotka.analyze(model),
        [
            ("popbio:lambda(A)", lambda r: r.growth_rate),
            ("matpopmod:MPM.lmbd", lambda r: r.growth_rate),
            ("popbio:stable.stage(A)", lambda r: r.stable_structure),
            ("matpopmod:MPM.w", lambda r: r.stable_structure),
            ("popbio:reproductive.value(A)", lambda r: r.reproductive_value),
            ("matpopmod:MPM.v", scaled_value),
            ("popbio:sensitivity(A)", lambda r: r.sensitivity),
            ("popbio:elasticity(A)", lambda r: r.elasticity),
            ("matpopmod:MPM.elasticities", lambda r: r.elasticity),
            ("matpopmod:MPM.damping_ratio", lambda r: r.damping_ratio),
            ("popdemo:dr(A,return.time=TRUE)", lambda r: r.damping_ratio, 1e-9, "dr"),
            ("matpopmod:MPM.irreducible", lambda r: r.irreducible),
            ("matpopmod:MPM.index_of_imprimitivity", lambda r: r.period),
            ("popbio:net.reproductive.rate(A,r=F)", lambda r: r.net_reproductive_rate),
            ("matpopmod:MPM.R0", lambda r: r.net_reproductive_rate),
            ("matpopmod:MPM.T_R0", lambda r: r.generation_time and r.generation_time["r0"]),
            ("matpopmod:MPM.T_a", lambda r: r.generation_time and r.generation_time["age_difference"]),
            # On the periodic matrix exactLTRE takes a complex root, and gives 0.
            (
                "exactLTRE:generation_time(A,F)",
                lambda r: r.generation_time["age_difference"] if r.period == 1 else SKIP,
            ),
            ("matpopmod:MPM.T_G", lambda r: r.generation_time and r.generation_time["cohort"]),
            ("Rage:life_expect_mean(U,start=NULL)", lambda r: r.life_expectancy),
        ],
    )


def test_life_histories_agree(cases):
    def mean_rate(key):
        def mean(r):
            rates = r.vital_rates[key]
            return rates[rates > 0].mean() if rates.any() else 0

        return mean

    def elasticity(key):
        # Rage adds 1e-6 to each entry, which is too coarse where a sensitivity runs into the thousands.
        def ours(r):
            return r.vital_rate_elasticity[key] if r.model.sensitivity.max() < 100 else SKIP

        return ("Rage:perturb_vr(U,F,type='elasticity')", ours, 1e-3, key)

    def padded_fertility(r):
        # Rage writes 0 for the age at which nobody is left.
        return np.append(r.fertility, [0] * (len(r.survivorship) - len(r.fertility)))

    agree(
        cases,
        lambda model, _: life_history(model, model.stages[0]),
        [
            ("popbio:fundamental.matrix(A,r=F)", lambda r: r.fundamental_matrix, 1e-9, "N"),
            ("popbio:fundamental.matrix(A,r=F)", lambda r: r.visit_variance, 1e-9, "var"),
            ("Rage:life_expect_var(U,start=NULL)", lambda r: r.life_expectancy_variance),
            ("Rage:longevity(U)", lambda r: r.longevity),
            ("Rage:mature_prob(U,F)", lambda r: r.maturity_probability),
            ("Rage:mature_age(U,F)", lambda r: r.maturity_age),
            ("Rage:mature_distrib(U,repro_stages=colSums(F)>0)", lambda r: r.maturity_stage),
            ("Rage:mpm_to_lx(U)", lambda r: r.survivorship),
            ("Rage:mpm_to_mx(U,F)", padded_fertility),
            ("Rage:stage_at_death_dist(U,start=e1)", lambda r: r.stage_at_death),
            (
                "Rage:net_repro_rate(U,F,method='start')",
                lambda r: None if r.next_generation_matrix is None else r.next_generation_matrix[0, 0],
            ),
            ("Rage:vital_rates(U,F)", mean_rate("survival"), 1e-9, "surv"),
            ("Rage:vital_rates(U,F)", mean_rate("growth"), 1e-9, "prog"),
            ("Rage:vital_rates(U,F)", mean_rate("shrinkage"), 1e-9, "retr"),
            ("Rage:vital_rates(U,F)", mean_rate("fecundity"), 1e-9, "fec"),
            *map(elasticity, ("survival", "growth", "shrinkage", "fecundity")),
            ("matpopmod:MPM.mu1", lambda r: r.generation_time and r.generation_time["cohort_unweighted"]),
            ("matpopmod:MPM.mean_age_class", lambda r: r.mean_age),
            ("matpopmod:MPM.entropy_rate", lambda r: r.entropy["genealogy"] / math.log(2)),
        ],
    )
    agree(
        cases,
        lambda model, _: life_history(model),
        [("matpopmod:MPM.life_expectancy", lambda r: r.lifespan_mean)],
    )
    agree(
        cases,
        lambda model, _: life_history(model, np.ones(len(model.stages))),
        # Rage ends every life at 1,000 steps.
        [
            (
                "Rage:entropy_k_stage(U)",
                lambda r: (
                    r.entropy["keyfitz"] if np.linalg.matrix_power(r.model.U, 1000).max() < 1e-12 else SKIP
                ),
            )
        ],
    )


def test_transients_agree(cases):
    def bound(key, side):
        return lambda r: r.bounds[key][side]

    def reached(side):
        # Where the extreme is only approached, it is the inertia, and popdemo stops short of it.
        return lambda r: SKIP if r.bounds["time"][side] is None else r.bounds["total"][side]

    agree(
        cases,
        lambda model, inputs: transients(model, inputs["n0"]),
        [
            ("popdemo:reac(A,bound='upper')", bound("reactivity", "upper")),
            ("popdemo:reac(A,bound='lower')", bound("reactivity", "lower")),
            ("popdemo:reac(A,vector=n0)", lambda r: r.reactivity),
            ("popdemo:inertia(A,bound='upper')", bound("inertia", "upper")),
            ("popdemo:inertia(A,bound='lower')", bound("inertia", "lower")),
            ("popdemo:inertia(A,vector=n0)", lambda r: r.inertia),
            ("popdemo:maxamp(A,return.t=TRUE)", reached("upper"), 1e-9, "maxamp"),
            ("popdemo:maxatt(A,return.t=TRUE)", reached("lower"), 1e-9, "maxatt"),
            (
                "popdemo:Kreiss(A,bound='upper',return.r=TRUE)",
                bound("kreiss", "upper"),
                1e-3,
                "Kreissbound",
            ),
            (
                "popdemo:Kreiss(A,bound='lower',return.r=TRUE)",
                bound("kreiss", "lower"),
                1e-3,
                "Kreissbound",
            ),
            ("popdemo:KeyfitzD(A,n0)", lambda r: r.keyfitz_distance),
            ("matpopmod:MPM.keyfitz_delta(n0)", lambda r: r.keyfitz_distance),
            ("popdemo:CohenD(A,n0)", lambda r: r.cohen_distance),
            ("popdemo:projectionD(A,n0)", lambda r: r.projection_distance),
            # popdemo numbers the first step that has converged; we count the steps before it.
            ("popdemo:convt(A,vector=n0)", lambda r: r.convergence_time + 1),
            ("popdemo:dr(A,return.time=TRUE)", lambda r: r.damping_time or SKIP, 1e-9, "t"),
            ("matpopmod:MPM.population_momentum(n0)", lambda r: r.momentum),
        ],
    )


def test_second_derivatives_agree_where_popbio_gives_them(cases):
    agree(
        cases,
        lambda model, _: perturb(model, "1->2", points=2),
        [("popbio:secder(A,2,1)", lambda r: r.second_derivatives * (r.model.A != 0))],
    )


def test_transfer_functions_agree(cases):
    compared = 0
    for model, _, peers in cases.values():
        theirs = next((value for call, value in peers.items() if "tfa_lambda" in call), None)
        if theirs is not None:
            compared += 1
            present = model.A[1, 0]
            ours = perturb(model, "1->2", (present + theirs["p"][0], present + theirs["p"][-1]), points=2)
            assert ours.growth_rate == pytest.approx([theirs["lambda"][0], theirs["lambda"][-1]], rel=1e-9)
    assert compared == 33


def test_projections_agree(cases):
    for model, inputs, peers in cases.values():
        started = MatrixModel.from_arrays(model.A, initial=inputs["n0"])
        ours = np.array(list(lotka.simulate(started, 10).states.values()))
        np.testing.assert_allclose(ours, peers["popbio:pop.projection(A,n0,11)$stage.vectors"], rtol=1e-12)


def test_life_table_response_experiments_agree(data):
    paths = sorted((data / "matrices").glob("*/SET_*.answers.json"))
    assert len(paths) == 10
    for path in paths:
        inputs, peers = answers(path)
        models = {name: lotka.load(path.with_name(f"{name}.A.csv")) for name in inputs["As"]}
        first_two, count = dict(list(models.items())[:2]), len(models)

        def same(ours, theirs, name=path.name):
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9 * np.abs(theirs).max(), err_msg=name)

        for name, effect in lotka.compare(models, reference="mean").effects.items():
            same(effect.contributions, peers["popbio:LTRE(As,ref)"][name])
        (effect,) = lotka.compare(first_two).effects.values()
        same(effect.contributions, peers["exactLTRE:classicalLTRE(As[1:2],method='fixed')"])

        # exactLTRE numbers entries down the columns, from 1, and divides variances by n.
        pairs = np.array(peers["exactLTRE:classicalLTRE(As,method='random')"]) * count / (count - 1)
        effect = lotka.compare(models, design="random").effects["variance"]
        same(effect.contributions.ravel("F"), pairs.diagonal())
        same(effect.shares.ravel("F"), pairs.sum(axis=0))

        theirs = peers["exactLTRE:exactLTRE(As,method='random',maxint=1)"]
        effect = lotka.compare(models, design="random", method="exact", interactions=1).effects["variance"]
        ours = effect.contributions.ravel("F")[np.array(theirs["indices.varying"]) - 1]
        same(ours * (count - 1) / count, theirs["epsilons"][1:])

        theirs = peers["exactLTRE:exactLTRE(As[1:2],method='fixed',maxint=2,fixed.directional=TRUE)"]
        result = lotka.compare(first_two, method="exact")
        (effect,), stages = result.effects.values(), result.stages
        ours = {frozenset([k + 1]): x for k, x in enumerate(effect.contributions.ravel("F"))}
        for item in effect.interactions:
            numbers = (
                stages.index(source) * len(stages) + stages.index(target) + 1
                for source, target in item.entries
            )
            ours[frozenset(numbers)] = item.contribution
        same(
            [ours[frozenset(np.atleast_1d(k).tolist())] for k in theirs["varying.indices.list"][1:]],
            theirs["epsilons"][1:],
        )
