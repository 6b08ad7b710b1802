"""Run the benchmarks: ``python -m tests.benchmarks [part ...]``. They print a Markdown table."""

import argparse
import importlib
import os
import platform

import numpy
import scipy

USUAL = [
    "lowrank",
    "peers",
    "dimensions",
    "fields",
    "waves",
    "terms",
    "line",
    "levels",
    "sampling",
    "page",
    "classroom",
    "scaling",
]
PARTS = [*USUAL, "honesty", "heavy"]

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
parser.add_argument(
    "parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all but the last two"
)
parts = parser.parse_args().parts or USUAL
if unknown := set(parts) - set(PARTS):
    parser.error(f"no such part: {', '.join(sorted(unknown))}")

print(
    f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, Python "
    f"{platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}\n"
)
print("| What | Measured | Target | |\n|---|---|---|---|")
for part in parts:
    for row in importlib.import_module(f"tests.benchmarks.{part}").rows():
        print(row, flush=True)
