"""What each patch of Panel and Bokeh gains: servers that lack one are visited by turns with a server that has all.

The arguments are a method (`alone`, `forked` or `class`) and the patches to leave out, one at a time.
"""

import asyncio
import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

import likapp as lk
from benchmarks.classroom import PATIENCE, Analyst, Student, Visitor, visit
from likapp import cli
from tests.browser import driver

PATCHES = {  # the functions that apply each
    "nothing": [],
    "defaults": ["likapp.app.runtime.shortcuts._remember_defaults"],
    "common_html": ["likapp.app.server.prepare_common_html"],
    "render_once": ["likapp.app.runtime.common_html._render_once"],
    "admission": ["likapp.app.server.admit_in_turn"],
}
ROUNDS, CLASSES = 4, 3
VISITORS, ARRIVAL, PAUSE, DURATION = 8, 16, 4, 21  # enough to fill a shared core
Figures = dict[str, dict[str, list[float]]]  # by the patch left out, then by measure


def record(figures: Figures, name: str, measure: str, seconds: float) -> None:
    figures[name][measure].append(seconds)
    print(f"  without {name}: {measure} {seconds:.2f} s", file=sys.stderr)


@contextmanager
def servers(names: Sequence[str], *options: str) -> Iterator[dict[str, tuple[str, psutil.Process]]]:
    with ExitStack() as stack:
        found = {}
        for name in ("nothing", *names):
            command = "benchmarks.patches", "without", name, *driver.APP[1:], *options
            address, process = stack.enter_context(driver.server(*command, env={"PYTHONMALLOC": "malloc"}))
            found[name] = address, psutil.Process(process.pid)
        yield found


async def cpu_once_idle(process: psutil.Process) -> float:
    before = None
    while (now := sum(sum(one.cpu_times()[:2]) for one in process.children() or [process])) != before:
        before = now
        await asyncio.sleep(0.1)
    return now


async def alone(names: Sequence[str], figures: Figures) -> None:
    with servers(names) as found:
        for turn in range(ROUNDS + 1):
            for name, (address, process) in found.items():
                visitor, start = Analyst(0), await cpu_once_idle(process)
                await visitor.arrive(address)
                arrived = await cpu_once_idle(process)
                await asyncio.wait_for(visitor.change(), PATIENCE)
                changed = await cpu_once_idle(process)
                visitor.socket.close()
                if turn:
                    record(figures, name, "CPU for a first view", arrived - start)
                    record(figures, name, "CPU for a change", changed - arrived)


async def forked(names: Sequence[str], figures: Figures) -> None:
    """With two processes, a websocket may reach the other one. Four visitors come together, so that both are in use."""
    with servers(names, "--processes", "2") as found:
        for turn in range(CLASSES + 1):
            for name, (address, process) in found.items():
                hall, start = [Analyst(0) for _ in range(4)], await cpu_once_idle(process)
                await asyncio.gather(*(visitor.arrive(address) for visitor in hall))
                arrived = await cpu_once_idle(process)
                for visitor in hall:
                    visitor.socket.close()
                if turn:
                    record(figures, name, "CPU for a first view", (arrived - start) / len(hall))


async def in_class(names: Sequence[str], figures: Figures) -> None:
    """The servers have the same class at the same time, so that they share whatever else the machine is doing."""

    async def teach(name: str, address: str, hall: Sequence[Visitor], delays: np.ndarray) -> None:
        waits: dict[str, list[float]] = defaultdict(list)
        faults: Counter[str] = Counter()
        await asyncio.gather(
            *(
                visit(visitor, address, delay, int((DURATION - delay) // PAUSE), PAUSE, waits, faults)
                for visitor, delay in zip(hall, delays, strict=True)
            )
        )
        assert not faults, faults
        for kind, seconds in waits.items():
            record(figures, name, f"{kind}, median", float(np.median(seconds)))
            record(figures, name, f"{kind}, 95th percentile", float(np.quantile(seconds, 0.95)))

    AsyncHTTPClient.configure(None, max_clients=2 * VISITORS)
    with servers(names) as found:
        for address, _ in found.values():
            for visitor in (Analyst(0), Student(0)):
                await visit(visitor, address, 0, 0, 0, defaultdict(list), Counter())
        for turn in range(CLASSES):
            delays = np.random.default_rng(turn).uniform(0, ARRIVAL, VISITORS)
            halls = {name: [(Analyst, Student)[i % 2](i // 2) for i in range(VISITORS)] for name in found}
            for _, process in found.values():
                await cpu_once_idle(process)
            await asyncio.gather(*(teach(name, found[name][0], hall, delays) for name, hall in halls.items()))


def compare(method: str, names: Sequence[str]) -> None:
    figures: Figures = defaultdict(lambda: defaultdict(list))
    asyncio.run({"alone": alone, "forked": forked, "class": in_class}[method](names, figures))
    for name in names:
        for measure, without in figures[name].items():
            patched = figures["nothing"][measure]
            gains = 1 - np.divide(patched, without)
            print(
                f"{name:12} {measure:28} {np.median(without):.2f} s without, {np.median(patched):.2f} s with: "
                f"gains {np.median(gains):.0%} ({gains.min():.0%} to {gains.max():.0%})",
                flush=True,
            )


def main(arguments: list[str]) -> None:
    warnings.simplefilter("ignore", lk.FitWarning)
    if arguments[:1] == ["without"]:  # one of the servers
        for target in PATCHES[arguments[1]]:
            mock.patch(target).start()
        sys.argv[1:] = arguments[2:]
        cli.main()
    else:
        compare(arguments[0], arguments[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
