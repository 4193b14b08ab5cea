"""Six core results for the matrices of COMADRE, against matpopmod. LOTKA_DATA names the folder of the data."""

import contextlib
import csv
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import lotka
from benchmarks import Figure, best_time
from lotka.demography import MatrixSet

DATA = Path(os.environ.get("LOTKA_DATA", Path(__file__).parents[2] / "shared" / "data")) / "comadre"
DATABASE = DATA / "COMADRE_v.4.23.3.1.RData"


def with_matpopmod(matpopmod, records):
    """How many matrices get all six results."""
    complete = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for record in records:
            with contextlib.suppress(Exception):
                model = matpopmod.MPM(S=record.U, F=record.F + record.C)
                results = model.lmbd, model.w, model.v, model.elasticities, model.R0, model.T_R0
                complete += all(np.isfinite(result).all() for result in results)
    return complete


def with_lotka(records):
    results = lotka.analyze(MatrixSet(records)).matrices.values()
    keys = ("growth_rate", "stable_structure", "reproductive_value", "elasticity", "net_reproductive_rate")
    return sum(
        not item.undefined.keys() & {*keys, "generation_time", "generation_time.r0"} for item in results
    )


def measure():
    try:
        import matpopmod

        with DATABASE.with_suffix(".flags_and_answers.csv").open() as file:
            clean = [row["MatrixID"] for row in csv.DictReader(file) if row["clean"] == "1"]
    except (ImportError, OSError) as error:
        print(f"comadre is left out: {error}", file=sys.stderr)
        return
    database = lotka.load_set(DATABASE)
    for names, label, target in ((clean, "clean", 10), (database.names, "clean and broken", None)):
        # Both start from arrays, and build what they need inside the timed run.
        records = {name: database._record(name, 1000) for name in names}
        ours, complete = best_time(lambda records=records: with_lotka(records))
        peer, theirs = best_time(
            lambda records=records: with_matpopmod(matpopmod, records.values()), repeats=1
        )
        note = f"all six for {complete:,}, against {theirs:,}"
        yield Figure(
            f"Six results for {len(names):,} {label} COMADRE matrices", ours, peer, "matpopmod", target, note
        )
