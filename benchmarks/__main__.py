"""python -m benchmarks [NAME ...]"""

import importlib
import os
import sys
from pathlib import Path

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

available = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
if unknown := set(sys.argv[1:]) - set(available):
    sys.exit(f"No benchmark is named {', '.join(unknown)}. Choose from {', '.join(available)}.")

print("| Work | Lotka | Against | Its time | Ratio | Target | Note |\n|---|---|---|---|---|---|---|")
for name in sys.argv[1:] or available:
    for row in importlib.import_module(f"benchmarks.bench_{name}").measure():
        ratio = row.peer / row.ours
        target = "" if row.target is None else f"{row.target:g}: {'met' if ratio >= row.target else 'MISSED'}"
        cells = (
            row.work,
            f"{row.ours:.3g} s",
            row.peer_name,
            f"{row.peer:.3g} s",
            f"{ratio:.3g}",
            target,
            row.note,
        )
        print("| " + " | ".join(cells) + " |", flush=True)
