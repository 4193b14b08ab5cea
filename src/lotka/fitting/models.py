"""Fitting a model to a time series."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lotka.engine.system import system_of
from lotka.errors import ComputationError, InputError, listing, suggest
from lotka.fitting.census import Census, constants_by_experiment, read_census, repeated
from lotka.fitting.estimation import Estimation
from lotka.fitting.forecast import leads, project
from lotka.fitting.observations import labelled, name_list
from lotka.fitting.options import Options
from lotka.fitting.result import Fit, Forecast, Line
from lotka.fitting.trajectories import Trajectories, restarts_lose_events
from lotka.fitting.unknowns import UNBOUNDED, Bounds, Free, arrange, check_free, read_bounds, read_free
from lotka.model.base import Model, Source, as_model
from lotka.model.expression import Name, names_in
from lotka.results import Array, check_number
from lotka.tables import TableSource


@dataclass(frozen=True, eq=False)
class ModelFit(Fit):
    """A fitted model.

    Attributes:
        origin: by experiment, the table's time at which the model's time is 0.
        model: the model with its estimates; with several experiments, that of the first.
        models: the same for each experiment.
    """

    one_step: bool
    time_unit: str
    origin: Mapping[str, float | str]
    forecast: Forecast | None
    model: Model = field(repr=False)
    models: Mapping[str, Model] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the fitted model's file, or one for each experiment, such as fitted.mixture.toml. Return the paths."""
        target = Path(path)
        tags = [re.sub(r"[^\w.-]+", "_", name)[:60] for name in self.models]
        if len({tag.casefold() for tag in tags}) < len(tags):
            tags = [f"{number}_{tag}" for number, tag in enumerate(tags, 1)]
        paths = (
            [target.with_name(f"{target.stem}.{tag}{target.suffix}") for tag in tags]
            if len(tags) > 1
            else [target]
        )
        for model, own in zip(self.models.values(), paths, strict=True):
            model.save(own)
        return paths


def fit(
    model: Source,
    data: TableSource,
    free: Free,
    *,
    time: str | None = None,
    observe: Mapping[str, str] | None = None,
    errors: str = "normal",
    bounds: Bounds | None = None,
    where: Mapping[str, object] | None = None,
    by: str | Sequence[str] | None = None,
    separate: str | Sequence[str] = (),
    given: Mapping[str, str] | None = None,
    one_step: bool = False,
    spread: str = "shared",
    intervals: str = "profile",
    level: float = 0.95,
    forecast: float | None = None,
    starts: int | None = None,
    runs: int = 1000,
    seed: int = 0,
) -> ModelFit:
    """Maximum-likelihood estimates of a model's parameters and initial values from a time series.

    The initial values belong to the first time in the table, which is the model's t = 0.

    Args:
        data: a file, a data frame or a mapping of columns.
        free: the parameters and states to estimate. The model's values are the guesses, unless this maps to others.
        time: the column of numbers or dates. Default: the one with a name such as time, year or date.
        observe: from a state, an output or an expression to its column. Default: the columns named after states.
        errors: "normal", "lognormal", "poisson" or "quasipoisson".
        bounds: (low, high) by name, with None for no bound. Default: the parameter's range in the model.
        where: keep the rows in which these columns have these values.
        by: the column or columns that tell experiments apart.
        separate: the free parameters that differ between experiments. Free initial values always do.
        given: from a parameter or state to the column that holds its known value in each experiment.
        one_step: predict each observation from the one before, and not from the initial values.
        spread: "separate" estimates the size of the errors for each series.
        intervals: "profile", "bootstrap", "wald" or "none", with the confidence `level`.
        forecast: how far to go beyond the last observation, in the model's time.
        starts: how many starting points to try; 1 is a local fit. Default: until several agree.
        runs: the samples of the bootstrap, which also gives the bands of the forecast.
        seed: for the starting points and the bootstrap.

    Raises:
        InputError: if the table or an option is wrong.
        ComputationError: if the model cannot be run from any start.
    """
    options = Options(errors, spread, intervals, level, starts, runs, seed)
    span = None if forecast is None else check_number("forecast", forecast, above=0)
    original = as_model(model)
    guesses = _guesses(original, read_free(free), given or {})
    loaded = original.with_values(guesses)
    census = read_census(loaded, data, time, observe, where, by)
    observations, clock = census.observations, census.clock
    for name in name_list(separate):
        check_free(name, guesses, "is to be separate")
        if observations.experiments == ("",):
            raise InputError("separate parameters need experiments: name their column with --by")
    own = {*name_list(separate), *(name for name in guesses if name in loaded.states)}
    limits = _bounds(loaded, guesses, read_bounds(bounds, guesses))
    models = [loaded.with_values(values) for values in constants_by_experiment(census, given or {})]
    with np.errstate(all="ignore"):
        predictor, models, notes = _predictor(models, census, guesses, limits, own, one_step)
        ahead = None if span is None else leads(predictor, span, runs)
        estimation = Estimation(predictor, options)
        estimation.warnings += [*census.notes, *notes, *_assumptions(loaded, census)]
        fitted = _fitted_models(models, predictor, estimation.point)
        estimation.warnings += _poor_beginnings(fitted, predictor, estimation)
        projected = None if ahead is None else project(estimation, predictor, clock, ahead)
        if ahead is None:
            estimation.undefined["forecast"] = "it was not asked for"
        return ModelFit(
            **estimation.fields(clock.name, clock.of_rows(predictor.observations.rows), in_time=True),
            lines=() if one_step else _lines(predictor, census, estimation.point),
            one_step=bool(one_step),
            time_unit=clock.unit,
            origin={
                name: clock.of_times(np.zeros(1), e)[0] for e, name in enumerate(observations.experiments)
            },
            forecast=projected,
            model=fitted[0],
            models=dict(zip(observations.experiments, fitted, strict=True)),
        )


def _guesses(model: Model, free: Mapping[str, float | None], given: Mapping[str, str]) -> dict[str, float]:
    values = {**model.parameters, **model.initial}
    for name in (*free, *given):
        if name not in values:
            advice = suggest(name, values) or f" It has {listing(values)}."
            raise InputError(f"the model has no parameter or state named '{name}'.{advice}")
        if name in free and name in given:
            raise InputError(f"'{name}' cannot be both free and given")
    return {name: values[name] if guess is None else guess for name, guess in free.items()}


def _bounds(
    model: Model, guesses: Mapping[str, float], stated: Mapping[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    """Those stated, or else a range that holds the guess; and within what the model accepts."""

    def refused(name: str, value: float) -> bool:
        try:
            model.with_values({name: value})
        except InputError:
            return True
        return False

    found = {}
    for name, guess in guesses.items():
        plausible = model.parameter(name).range if name in model.parameters else None
        low, high = stated.get(
            name, plausible if plausible and plausible[0] <= guess <= plausible[1] else UNBOUNDED
        )
        if low < 0 <= guess and refused(name, -1e-9 * (guess or 1)):
            low = 0
        if guess <= 1 < high and refused(name, 1 + 1e-9) and not refused(name, 1 - 1e-9):
            high = 1
        if not low < high:
            raise InputError(f"the bounds of '{name}' leave it no value that the model accepts")
        found[name] = low, high
    return found


def _predictor(
    models: list[Model],
    census: Census,
    guesses: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
    separate: set[str],
    one_step: bool,
) -> tuple[Trajectories, list[Model], list[str]]:
    """A species whose column is all zeros in one of several experiments was not put in, and starts at 0."""
    observations, experiments, notes = census.observations, census.observations.experiments, []
    absent, zeros = set(), np.zeros(len(observations), dtype=bool)
    for series, node in enumerate(census.nodes):
        if isinstance(node, Name) and node.name in models[0].states and len(experiments) > 1:
            for e in range(len(experiments)):
                own = (observations.series == series) & (observations.experiment == e)
                if own.any() and not observations.values[own].any():
                    absent.add((node.name, e))
                    zeros |= own
                    models[e] = models[e].with_values({node.name: 0})
    unknowns = arrange(guesses, bounds, experiments, separate, absent)
    if absent:
        trivial = zeros & Trajectories(models, census.nodes, observations, unknowns, False).stays_absent()
        observations = observations.subset(~trivial)
        names = listing(labelled(name, experiments[e]) for name, e in sorted(absent))
        notes.append(f"never seen, and so taken to start at 0: {names}")
    predictor = Trajectories(models, census.nodes, observations, unknowns, one_step)
    if one_step:
        _check_one_step(predictor, census)
        firsts = sum(np.count_nonzero(record.known[0] == record.known[0]) > 0 for record in predictor.history)
        skipped = np.count_nonzero(observations.place > 0) - len(predictor.observations)
        if skipped > 0 and firsts:
            notes.append(f"observations that do not follow complete ones are not predicted: {skipped}")
    return predictor, models, notes


def _check_one_step(predictor: Trajectories, census: Census) -> None:
    system, unknowns, observations = predictor.system, predictor.unknowns, census.observations
    if not predictor.state_of:
        raise InputError(
            "a one-step fit restarts the model from the data, so a state itself must be observed"
        )
    if restarts_lose_events(system):
        raise InputError(
            "a one-step fit is not possible with events that change parameters; fit the whole course"
        )
    if len(again := repeated(observations)):
        raise observations.error(
            int(again[0]), "a one-step fit needs one value for each time. Use --by or --where."
        )
    for slot in predictor.state_of.values():
        if (
            system.states[slot] in unknowns.free
            and not np.isnan([r.known[0, slot] for r in predictor.history]).all()
        ):
            raise InputError(
                f"a one-step fit starts from the observed '{system.states[slot]}', so its initial value cannot be free"
            )


def _assumptions(model: Model, census: Census) -> list[str]:
    system, notes = system_of(model), []
    if system.equations.random:
        notes.append(f"the fit holds each random name at its mean: {listing(system.equations.random)}")
    if model.kind == "transitions":
        notes.append("the fit uses the mean-field equations of the transitions")
    timed = system.time_dependent or any(event.when is None for event in system.equations.events)
    if timed and census.clock.origins.any():
        first = census.clock.of_times(np.zeros(1), 0)[0]
        shown = first if isinstance(first, str) else f"{first:g}"
        notes.append(
            f"the model's t, events and forcing count from the first time in the table: t = 0 is {shown}"
        )
    return notes


def _fitted_models(models: Sequence[Model], predictor: Trajectories, point: Array) -> list[Model]:
    fitted = []
    for e, model in enumerate(models):
        values = predictor.unknowns.values_in(e, point)
        if predictor.one_step:
            firsts = zip(model.states, predictor.history[e].known[0].tolist(), strict=False)
            values |= {
                name: value
                for name, value in firsts
                if value >= 0 or (value < 0 and name in predictor.system.equations.signed)
            }
        try:
            fitted.append(model.with_values(values))
        except InputError as error:
            raise ComputationError(f"the best fit is not a valid model, so give --bounds: {error}") from None
    return fitted


def _poor_beginnings(models: Sequence[Model], predictor: Trajectories, estimation: Estimation) -> list[str]:
    """Initial values that are held fixed, perhaps by oversight, away from the first observation."""
    observations, residuals, notes = predictor.observations, np.abs(estimation.residuals), []
    if predictor.one_step or estimation.exact:
        return []
    for first in estimation.problem.firsts.tolist():
        state = predictor.state_of.get(int(observations.series[first]))
        if state is None or observations.place[first] > 0:
            continue
        model, seen, start = (
            models[observations.experiment[first]],
            observations.values[first],
            estimation.means[first],
        )
        name = model.states[state]
        far = residuals[first] > 3 * np.median(residuals) or (seen > 0 and not 0.5 < start / seen < 2)
        if (
            far
            and not math.isclose(seen, start, rel_tol=0.05)
            and name not in predictor.unknowns.free
            and not names_in(model._initial[name].node)
        ):
            notes.append(
                f"{observations.label(first)} is held at {start:g} at the first time, where {seen:g} was observed. "
                f"To estimate it, add {name} to --free."
            )
    return notes[:3]


def _lines(predictor: Trajectories, census: Census, point: Array) -> tuple[Line, ...]:
    observations, found = predictor.observations, []
    for e, record in enumerate(predictor.history):
        times = np.linspace(0, record.times[-1], min(max(300, 4 * len(record.times)), 4000))
        times = times if predictor.system.kind == "flow" else np.unique(np.round(times))
        course, at = predictor.course(point[None], e, times)[0], census.clock.of_times(times, e)
        present = np.unique(observations.series[observations.experiment == e])
        found += [Line(observations.names[i], observations.experiments[e], at, course[:, i]) for i in present]
    return tuple(found)
