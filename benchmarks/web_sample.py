"""The fixed sample of food webs, and their fates at tight tolerances.

python -m benchmarks.web_sample     # computes web_fates.json again, in about a quarter of an hour
"""

import hashlib
import json
from pathlib import Path

import numpy as np

from benchmarks.fehlberg import fehlberg
from lotka.foodwebs import random_web

FATES = Path(__file__).with_name("web_fates.json")
ATOL, RTOL = 1e-12, 1e-8


def sample():
    """208 triples of web, capture and starting biomasses: four for each model and each S = 20, 25, ..., 80."""
    cases = []
    for number in range(208):
        stages, capture = number % 4 >= 2, ("constant", "mass")[number % 2]
        web = random_web(20 + 5 * (number // 4 % 13), stages=stages, seed=number)
        cases.append((web, capture, 0.1 * (1 - np.random.default_rng([1, number]).random(len(web.nodes)))))
    return cases


def survivors(web, biomasses):
    return biomasses.reshape(len(web.species), -1).sum(axis=1) > 0


def _digest(cases):
    return hashlib.sha256(
        b"".join(web.eats.tobytes() + start.tobytes() for web, _, start in cases)
    ).hexdigest()


def reference_fates(cases):
    stored = json.loads(FATES.read_text())
    if stored["sample"] != _digest(cases):
        raise SystemExit("The sample of webs has changed. Run: python -m benchmarks.web_sample")
    return [np.array([mark == "1" for mark in text]) for text in stored["survivors"]]


if __name__ == "__main__":
    cases = sample()
    ends = [survivors(case[0], fehlberg(*case, atol=ATOL, rtol=RTOL)[0]) for case in cases]
    marks = ["".join(map(str, end.astype(int))) for end in ends]
    record = {"sample": _digest(cases), "atol": ATOL, "rtol": RTOL, "survivors": marks}
    FATES.write_text(json.dumps(record, indent=0) + "\n")
