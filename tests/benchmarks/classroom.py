"""How the server bears a class. Each row starts its own server on 127.0.0.1."""

import asyncio
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from solver import presets, solve
from tests.benchmarks.measure import Row, shown
from tests.benchmarks.visitor import Visitor
from tests.browser.driver import ROOT, free_port, serving

RELEASE = "0a9b272"  # it runs on Panel before 1.11, and so with Python 3.11
# Each with what its page says once its heaviest work has begun.
HEAVY_LINKS = {
    "preset=free&n=8192&paths=1e9": "Sampling paths",
    "preset=chain&dimension=100&n=8192": "Solving: ",
}

_SAMPLED = "standard errors apart"  # in Monte Carlo's tile
_NEVER = "words that no page says"


class Server(NamedTuple):
    address: str
    log: Path
    process: psutil.Process

    def processor_times(self):
        """Seconds so far in the processes that serve pages, and in the workers."""
        times = np.zeros(2)
        for each in (self.process, *self.process.children(recursive=True)):
            with suppress(psutil.Error):
                times[int("explorer.jobs.child" in each.cmdline())] += sum(each.cpu_times()[:2])
        return times


@contextmanager
def pathrank(*flags, commit=None):
    """The command, from the checkout or from a commit."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source") if commit else ROOT
        if commit:
            archive = Path(folder, "source.tar")
            subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT, check=True)
            with tarfile.open(archive) as files:
                files.extractall(source, filter="data")
        log, port = Path(folder, "log"), free_port()
        command = [sys.executable, "-c", "from explorer.cli import main; main()", *flags]
        command += ["--no-browser", "--port", str(port)]
        environment = os.environ | {"PYTHONPATH": str(source)}
        with serving(command, port, log, cwd=source, env=environment) as process:
            yield Server(f"http://127.0.0.1:{port}/explorer", log, psutil.Process(process.pid))


def answers(sigma, n=None):
    """The ways in which the first page may round u(0,T), found by the quicker plain convolution."""
    cauchy = presets["cauchy"]
    u = solve(cauchy.problem(sigma=sigma), n or cauchy.n, method="reach")(0.0)
    return {f">{u + error:#.7g}<" for error in (-2e-8, 2e-8)}


async def arrive(address, first):
    """A new visitor, once their page shows its ``first`` value of u."""
    visitor = Visitor()
    await visitor.join(address)
    await visitor.until(*first)
    return visitor


async def move(visitor, sigma, answer, interval):
    """Seconds to the answer and to Monte Carlo's, or NaN if the next move comes first."""
    sent, times = time.perf_counter(), [np.nan, np.nan]
    await visitor.enter("sigma", sigma)
    with suppress(TimeoutError):
        async with asyncio.timeout(interval):
            for index, words in enumerate((answer, [_SAMPLED], [_NEVER])):
                await visitor.until(*words)
                times[index] = time.perf_counter() - sent
    return times


class Lecture(NamedTuple):
    latencies: np.ndarray  # of every update; NaN if it was lost
    sampled: np.ndarray  # the same for Monte Carlo
    costs: np.ndarray  # processor seconds for an update: in the server, and in the workers
    errors: int  # in the server's log
    seconds: float

    @property
    def slow(self):
        return np.nanpercentile(self.latencies, 95)

    @property
    def lost(self):
        return int(np.isnan(self.latencies).sum())

    @property
    def in_time(self):
        return np.isfinite(self.sampled).mean()

    @property
    def rate(self):
        return (self.latencies.size - self.lost) / self.seconds


def lecture(count, *flags, moves=8, interval=5):
    """Visitors who each move σ at every interval, all to different values, so nothing is shared."""
    random, first = np.random.default_rng(1), answers(presets["cauchy"].sigma)
    sigmas = random.uniform(0.2, 1, (count, moves)).tolist()
    plans = [[(sigma, answers(sigma)) for sigma in own] for own in sigmas]

    async def follow(visitor, plan):
        await asyncio.sleep(random.uniform(0, interval))
        return [await move(visitor, sigma, answer, interval) for sigma, answer in plan]

    async def hold(server):
        visitors = await asyncio.gather(*(arrive(server.address, first) for _ in range(count)))
        await asyncio.gather(*(visitor.until(_SAMPLED) for visitor in visitors))
        await asyncio.sleep(2)
        before = server.processor_times()
        times = await asyncio.gather(*map(follow, visitors, plans))
        costs = (server.processor_times() - before) / (count * moves)
        for visitor in visitors:
            visitor.leave()
        return *np.reshape(times, (-1, 2)).T, costs

    with pathrank(*flags) as server:
        measured = asyncio.run(hold(server))
        errors = len(re.findall("Traceback|ERROR", server.log.read_text()))
    return Lecture(*measured, errors, moves * interval)


def opening(count, commit=None):
    """Seconds for a class to open the page at once, after the lecturer."""
    first = answers(presets["cauchy"].sigma)

    async def open_all(address):
        lecturer = await arrive(address, first)
        began = time.perf_counter()
        visitors = await asyncio.gather(*(arrive(address, first) for _ in range(count)))
        seconds = time.perf_counter() - began
        for visitor in (lecturer, *visitors):
            visitor.leave()
        return seconds

    with pathrank(commit=commit) as server:
        return asyncio.run(open_all(server.address))


def beside(link, n=1024, repeats=3):
    """Median seconds of a long solve, alone and then beside another visitor's link."""
    sigmas = iter(np.linspace(0.4, 0.5, 2 * repeats, endpoint=False).tolist())

    async def solves(visitor):
        times = []
        for _ in range(repeats):
            answer = answers(sigma := next(sigmas), n)
            began = time.perf_counter()
            await visitor.enter("sigma", sigma)
            await visitor.until(*answer)
            times.append(time.perf_counter() - began)
            await visitor.until(_SAMPLED)
        return np.median(times)

    async def compare(address):
        visitor, other = await arrive(f"{address}?n={n}&paths=1000", answers(0.5, n)), Visitor()
        alone = await solves(visitor)
        await other.join(f"{address}?{link}")
        await other.until(HEAVY_LINKS[link])
        listening = asyncio.create_task(other.until(_NEVER))
        await asyncio.sleep(2)
        shared = await solves(visitor)
        listening.cancel()
        for each in (visitor, other):
            each.leave()
        return alone, shared

    with pathrank() as server:
        return asyncio.run(compare(server.address))


def describe(held, alone):
    page, workers = map(shown, held.costs)
    return (
        f"median {shown(np.nanmedian(held.latencies))}; 95th percentile {shown(held.slow)}, "
        f"{held.slow / alone.slow:.1f}× one visitor's; {held.lost} of {held.latencies.size} "
        f"updates lost; {held.rate:.1f} answers a second; Monte Carlo in time for "
        f"{held.in_time:.0%}; an update takes the server {page} and the workers {workers}; "
        f"{held.errors} errors"
    )


def class_rows():
    alone = lecture(1, moves=30, interval=1)
    yield Row("1 visitor", describe(alone, alone))
    for count, flags in ((30, ()), (60, ()), (60, ("--processes", "2"))):
        held = lecture(count, *flags)
        yield Row(
            " ".join([f"{count} visitors", *flags]),
            describe(held, alone),
            "none lost; at most 5×; 90%",
            held.lost == held.errors == 0 and held.slow <= 5 * alone.slow and held.in_time >= 0.9,
        )
    full = lecture(100)
    yield Row("100 visitors", describe(full, alone), "none lost", full.lost == full.errors == 0)
    over = lecture(150)
    target = "as many answers a second as at 100"
    yield Row("150 visitors", describe(over, alone), target, over.rate >= full.rate)


def rows():
    now, then = opening(30), opening(30, RELEASE)
    yield Row(
        f"Opening 30 pages at once, against commit {RELEASE}",
        f"{then / now:.1f}× faster ({shown(now)}, {shown(then)})",
        "at least 3×",
        then / now >= 3,
    )
    yield from class_rows()
    for link in HEAVY_LINKS:
        alone, shared = beside(link)
        yield Row(
            f"A solve beside `{link}`, against the same alone",
            f"{shared / alone:.1f}× ({shown(shared)}, {shown(alone)})",
            "at most 3×",
            shared / alone <= 3,
        )
