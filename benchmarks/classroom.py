"""A bounded load run on loopback: a hundred visitors arrive within a minute and change something every ten seconds.

Half follow a lesson's link and half upload their own data. So many browsers would swamp the machine, so a visitor
here speaks the page's websocket protocol itself, and a wait is the server's share of it.
"""

import asyncio
import base64
import gzip
import json
import re
import sys
import tempfile
import time
import warnings
from collections import Counter, defaultdict
from functools import cache
from html import unescape
from itertools import count, cycle

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

import likapp as lk
from likapp.inference.words.display import number
from tests.browser import driver

VISITORS, PROCESSES = 100, 2
ARRIVAL, PAUSE, DURATION, PATIENCE = 60, 10, 90, 45  # seconds
FAMILIES = ("Lognormal", "Loglogistic", "Weibull")
EXAMPLE = [number(value) for value in lk.fit(lk.example("generator_fans")).params]


def mapping(**entries):
    return {"type": "map", "entries": list(entries.items())}


def models(node):
    if isinstance(node, dict):
        if "attributes" in node:
            yield node
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from models(child)


class Visitor:
    query = ""

    def __init__(self):
        self.numbers, self.texts, self.socket = count(), asyncio.Queue(), None
        self.followed = []  # for each change, what else came before the next one

    async def send(self, kind, content):
        for part in ({"msgid": str(next(self.numbers)), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def event(self, name, **values):
        message = {"type": "event", "name": name, "values": mapping(**values)}
        await self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": message}]}
        )

    async def set(self, model, value):
        change = {"kind": "ModelChanged", "model": {"id": model}, "attr": "value", "new": value}
        await self.send("PATCH-DOC", {"events": [change]})

    async def arrive(self, address):
        page = (await AsyncHTTPClient().fetch(f"{address}/{self.query}", request_timeout=PATIENCE)).body.decode()
        token = re.search(r'"token":\s*"([^"]+)"', page)[1]
        self.socket = await websocket_connect(address.replace("http", "ws") + "/ws", subprotocols=["bokeh", token])
        await self.socket.read_message()  # the server listens only once it has said so
        await self.send("PULL-DOC-REQ", {})
        while not str(reply := await self.socket.read_message()).startswith('{"doc"'):
            assert reply is not None, "the connection closed"
        self.models = list(models(json.loads(reply)))
        assert any(self.opens_on in unescape(unescape(str(m["attributes"].get("text")))) for m in self.models)
        self.listener = asyncio.create_task(self.listen())
        await self.event("document_ready")

    def find(self, attribute, start):
        return next(m["id"] for m in self.models if str(m["attributes"].get(attribute)).startswith(start))

    async def listen(self):
        while (message := await self.socket.read_message()) is not None:
            for event in json.loads(message).get("events", ()) if str(message).startswith('{"events"') else ():
                if event.get("attr") == "text":
                    self.texts.put_nowait(unescape(str(event["new"])))
                if self.followed and (event.get("attr") == "data" or event["kind"] == "ColumnDataChanged"):
                    self.followed[-1].add("a plot")
                if self.followed and "1,000 of 1,000 refits" in str(event.get("new")):
                    self.followed[-1].add("the whole bootstrap")

    async def text(self, wanted):
        while not wanted(text := await self.texts.get()):
            assert 'class="error' not in text, text
        return text


class Analyst(Visitor):
    """Uploads 300 simulated units, alternately of one component and of three masked ones, and tries families."""

    opens_on = EXAMPLE[0]

    def __init__(self, seed):
        super().__init__()
        parts = "abc"[: 1 + 2 * (seed % 2)]
        truth = {f"{name}[{c}]": value for c in parts for name, value in (("shape", 1.3), ("scale", 900))}
        table = lk.simulate("weibull", truth, 300, censor_at=800, masking=0.3, seed=seed)
        self.content = table.to_csv(index=False).encode()
        self.expected = {name: number(lk.fit(table, name).params.iloc[1]) for name in FAMILIES}
        self.families, self.uploaded = cycle(FAMILIES), False

    async def change(self):
        if self.uploaded:
            await self.set(self.find("label", "Family"), family := next(self.families))
        else:
            self.uploaded, family = True, "Weibull"
            data = {"type": "bytes", "data": base64.b64encode(gzip.compress(self.content)).decode()}
            file = mapping(upload=1, name="mine.csv", size=len(self.content), offset=0, data=data)
            await self.event("data_event", model={"id": self.find("class_name", "Upload")}, data=file)

        def has_intervals(text):
            is_table = "Log-likelihood" in text and f">{family}" in text
            is_table &= not all(estimate in text for estimate in EXAMPLE)  # it is on view until the upload is read
            return is_table and text.count(" to ") >= 2 * (text.count("<tr") - 1)

        assert self.expected[family] in await self.text(has_intervals), "somebody else's result"


@cache
def conclusion(n):
    lesson = lk.app.LESSONS["censoring"](n=n, seed=7)
    return lesson.explain(lesson.sample())[1]


class Student(Visitor):
    """Follows the teacher's link, and moves its slider to sample sizes of their own choosing."""

    query = "?lesson=censoring&n=100&seed=7"

    def __init__(self, seed):
        super().__init__()
        self.opens_on = conclusion(100)
        sizes = np.random.default_rng(seed).choice(range(110, 1001, 10), DURATION // PAUSE, replace=False).tolist()
        self.steps = iter([(n, conclusion(n)) for n in sizes])

    async def change(self):
        n, expected = next(self.steps)
        await self.set(self.find("label", "Units"), n)
        await self.text(lambda text: expected in unescape(text))


async def visit(visitor, address, delay, changes, pause, waits, faults):
    async def timed(kind, step):
        start = time.perf_counter()
        await asyncio.wait_for(step, PATIENCE)
        waits[kind].append(time.perf_counter() - start)

    await asyncio.sleep(delay)
    kind, due = "first view", time.perf_counter()
    try:
        await timed(kind, visitor.arrive(address))
        kind = "change"
        for _ in range(changes):
            await asyncio.sleep((due := max(due + pause, time.perf_counter() + 1)) - time.perf_counter())
            while not visitor.texts.empty():
                visitor.texts.get_nowait()
            visitor.followed.append(set())
            await timed(kind, visitor.change())
    except TimeoutError:
        waits[kind].append(PATIENCE)
        faults[f"{kind}: gave up after {PATIENCE} s"] += 1
    except Exception as error:
        faults[f"{kind}: {error!r:.200}"] += 1
    if visitor.socket:
        visitor.socket.close()


async def run(address, process, size):
    def state():
        server = psutil.Process(process.pid)
        memory = sum(one.memory_info().rss for one in server.children() or [server])
        return f"server {memory / 1e6:.0f} MB, load average {psutil.getloadavg()[0]:.1f}"

    AsyncHTTPClient.configure(None, max_clients=VISITORS)
    alone, together, faults = defaultdict(list), defaultdict(list), Counter()
    lone = [kind(seed) for seed in range(1000, 1004) for kind in (Analyst, Student)]
    hall = [(Analyst, Student)[i % 2](i // 2) for i in range(size)]
    await AsyncHTTPClient().fetch(address, request_timeout=PATIENCE)  # the server is ready
    for visitor in lone:
        await visit(visitor, address, 0, 3, 1.5, alone, faults)
    print(f"alone: {state()}; faults {dict(faults)}", flush=True)
    delays = np.random.default_rng(1).uniform(0, ARRIVAL, size)
    await asyncio.gather(
        *(
            visit(visitor, address, delay, int((DURATION - delay) // PAUSE), PAUSE, together, faults)
            for visitor, delay in zip(hall, delays, strict=True)
        )
    )
    print(f"{size} visitors on {PROCESSES} processes: {state()}; faults {dict(faults)}")
    for kind, waits in together.items():
        (median, slow), (lone_median, lone_slow) = (np.quantile(w, [0.5, 0.95]) for w in (waits, alone[kind]))
        print(f"  {kind} ({len(waits)}): median {median:.2f} s against {lone_median:.2f} s alone", end="; ")
        print(f"95th percentile {slow:.2f} s against {lone_slow:.2f} s: {slow / lone_slow:.1f}× (target at most 4)")
    followed = [seen for visitor in hall if isinstance(visitor, Analyst) for seen in visitor.followed[:-1]]
    for what in ("a plot", "the whole bootstrap"):
        print(f"  {what} came before an analyst's next change: {np.mean([what in seen for seen in followed]):.0%}")
    await asyncio.sleep(75)
    print(f"75 s after all have left: {state()}")
    return not faults


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    size = min(int(sys.argv[1]), VISITORS) if sys.argv[1:] else VISITORS
    command = (*driver.APP, "--processes", str(PROCESSES))
    with tempfile.TemporaryFile("w+") as log, driver.server(*command, log=log) as served:
        faultless = asyncio.run(run(*served, size))
        log.seek(0)
        driver.assert_no_errors(log.read())
    sys.exit(not faultless)
