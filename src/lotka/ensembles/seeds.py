"""Random numbers that depend on a run's identity, and never on which worker does it or when."""

import os
import secrets
from pathlib import Path

import numpy as np

from lotka.ensembles.counts import check_count
from lotka.ensembles.folder import read_record


def master_seed(seed: int | None, folder: str | os.PathLike[str] | None = None) -> int:
    """The seed given; failing that, the `seed` in the settings of a folder being resumed; or else a new one."""
    if seed is None and folder is not None and (record := read_record(Path(folder))) is not None:
        seed = record["settings"].get("seed")
    return secrets.randbits(32) if seed is None else check_count("seed", seed, least=0)


def generator_for(seed: int, *identity: int) -> np.random.Generator:
    """The random numbers of the run that the whole numbers in `identity` name."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=identity))
