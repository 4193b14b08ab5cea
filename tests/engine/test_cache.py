"""The cache of compiled kernels, from fresh processes."""

import os
import subprocess
import sys

KERNEL = """
from lotka.engine.jit import kernel
from lotka.progress import listening

@kernel
def double(x):
    return 2 * x

with listening(lambda *_: print("compiling", end=" ")):
    print(double(3), double(0.25))
"""


def test_each_variant_is_cached_apart_and_a_damaged_file_is_made_again(tmp_path):
    (script := tmp_path / "script.py").write_text(KERNEL)
    cache = tmp_path / "cache"

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        return subprocess.run(
            [sys.executable, script], capture_output=True, text=True, env=environment
        ).stdout

    assert run() == "compiling compiling 6 0.5\n"
    assert run() == "6 0.5\n"
    indices = sorted(cache.rglob("*.nbi"))
    assert len(indices) == 2
    indices[0].write_bytes(indices[0].read_bytes()[:30])
    assert run() == "compiling 6 0.5\n"
    assert run() == "6 0.5\n"
