"""The low-rank method on the paper's Cauchy problem, with its mesh of 8000 points."""

import math
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import fft

from solver import presets, solve
from tests.benchmarks.measure import Row, race, shown

M = 8000
RELEASE, ROOT = "a6091c4", Path(__file__).parents[2]
SMALL = """
from solver import presets, solve
print(min(solve(presets["cauchy"].problem(), n=64).seconds for _ in range(30)))
"""
cauchy = partial(solve, presets["cauchy"].problem(), tolerance=1e-10, points=M)

# Linux's own high-water mark: the one from getrusage starts at the parent process's.
PEAK = """
from solver import presets, solve
status = lambda name: int(open("/proc/self/status").read().split(name + ":")[1].split()[0])
before = status("VmRSS")
solve(presets["cauchy"].problem(), n=8192, points=8000)
print((status("VmHWM") - before) * 1024 / 1e6)
"""


def rows():
    lowrank, direct = race(lambda: cauchy(n=512), lambda: cauchy(n=512, method="direct"), rounds=3)
    ratio = direct / lowrank
    yield Row(
        "Low rank against direct: Cauchy, n=512, M=8000",
        f"{ratio:.1f}× faster ({shown(lowrank)}, {shown(direct)})",
    )

    signals = np.random.default_rng(0).random((10, 2 * M))

    def transforms():
        for _ in range(512):
            fft.irfft(fft.rfft(signals))

    short, bare, long = race(lambda: cauchy(n=512), transforms, lambda: cauchy(n=5120), rounds=3)
    yield Row(
        "One step, against ten forward and inverse FFTs of length 2M",
        f"{short / bare:.2f}× ({shown(short / 512)}, {shown(bare / 512)})",
        "at most 2.5×",
        short / bare <= 2.5,
    )
    yield Row(
        "n=5120 against n=512",
        f"{long / short:.1f}× ({shown(long)}, {shown(short)})",
        "at most 15×",
        long / short <= 15,
    )

    if sys.platform == "linux":
        peak = float(subprocess.check_output([sys.executable, "-c", PEAK]))
        yield Row(
            "Peak memory above the imports, n=8192", f"{peak:.0f} MB", "at most 40 MB", peak <= 40
        )

    lowrank, direct, reach = race(
        *(
            partial(cauchy, n=512, points=None, method=name)
            for name in ("lowrank", "direct", "reach")
        )
    )
    yield Row(
        "Low rank, direct and reach on the automatic mesh, n=512",
        f"{direct / lowrank:.2f}× as fast as direct: "
        f"{shown(lowrank)}, {shown(direct)}, {shown(reach)}",
    )

    then, now = (min(times) for times in zip(*(_small_solves() for _ in range(3)), strict=True))
    if then < math.inf:
        yield Row(
            f"Cauchy at n=64, against the release {RELEASE}",
            f"{then / now:.2f}× as fast ({shown(now)}, {shown(then)})",
            "1.5× as fast",
            then / now >= 1.5,
        )


def _small_solves():
    """The best time in the release, if this is a clone that has it, and in the working tree."""

    def best(folder):
        return float(subprocess.check_output([sys.executable, "-c", SMALL], cwd=folder))

    with TemporaryDirectory() as folder:
        command = ["git", "archive", "--output", Path(folder, "old.zip"), RELEASE, "solver"]
        if not shutil.which("git") or subprocess.run(command, cwd=ROOT).returncode:
            return math.inf, math.inf
        shutil.unpack_archive(Path(folder, "old.zip"), folder)
        return best(folder), best(ROOT)
