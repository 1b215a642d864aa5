"""A bounded load run on loopback: thirty visitors with their own data, each changing something every ten seconds.

Thirty browsers would swamp the machine, so a visitor here speaks the page's websocket protocol itself.
"""

import asyncio
import base64
import gzip
import json
import re
import tempfile
import time
import warnings
from itertools import count, cycle, islice

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

import likapp as lk
from benchmarks.library import censored_weibull
from likapp.inference.display import number
from tests.browser import driver

VISITORS, CHANGES, PAUSE = 30, 6, 10
FAMILIES = ("Lognormal", "Loglogistic", "Weibull")


def mapping(**entries):
    return {"type": "map", "entries": list(entries.items())}


def models(node):
    if isinstance(node, dict):
        yield from [node] * ("attributes" in node)
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from models(child)


class Visitor:
    def __init__(self, table, checked=True):
        self.content, self.numbers, self.tables = table.to_csv(index=False).encode(), count(), asyncio.Queue()
        self.bootstrapped = False
        self.expected = {name: number(lk.fit(table, name).params.iloc[1]) for name in FAMILIES} if checked else {}

    async def send(self, kind, content):
        for part in ({"msgid": str(next(self.numbers)), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def event(self, name, **values):
        message = {"type": "event", "name": name, "values": mapping(**values)}
        await self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": message}]}
        )

    async def arrive(self, address):
        page = (await AsyncHTTPClient().fetch(address, request_timeout=120)).body.decode()
        token = re.search(r'"token":\s*"([^"]+)"', page)[1]
        self.socket = await websocket_connect(address.replace("http", "ws") + "/ws", subprotocols=["bokeh", token])
        await self.socket.read_message()  # the server listens only once it has said so
        await self.send("PULL-DOC-REQ", {})
        while not str(reply := await self.socket.read_message()).startswith('{"doc"'):
            assert reply is not None, "the connection closed"
        found = list(models(json.loads(reply)))
        self.family = next(m["id"] for m in found if m["attributes"].get("label") == "Family")
        self.uploader = next(m["id"] for m in found if m["attributes"].get("class_name") == "FileInput")
        self.listener = asyncio.create_task(self.listen())
        await self.event("document_ready")
        chunks = [self.content[at : at + 2_000_000] for at in range(0, len(self.content), 2_000_000)]
        for i, chunk in enumerate(chunks, 1):
            data = {"type": "bytes", "data": base64.b64encode(gzip.compress(chunk, 1)).decode()}
            part = mapping(
                status="upload_event", chunk=i, total_chunks=len(chunks), name="mine.csv", mime_type="", data=data
            )
            await self.event("data_event", model={"id": self.uploader}, data=part)
        await self.event("data_event", model={"id": self.uploader}, data=mapping(status="finished"))
        await self.table("Weibull")

    async def listen(self):
        while (message := await self.socket.read_message()) is not None:
            for event in json.loads(message).get("events", ()) if str(message).startswith('{"events"') else ():
                text = str(event.get("new", ""))
                if "class=&quot;error" in text or "Log-likelihood" in text:
                    self.tables.put_nowait(text)
                self.bootstrapped |= "1,000 of 1,000 refits" in text

    async def table(self, family):
        """Wait for this family's table, with its likelihood intervals. It must be this visitor's own."""
        while True:
            text = await asyncio.wait_for(self.tables.get(), 120)
            assert "class=&quot;error" not in text, text
            if f"&gt;{family}" in text and text.count(" to ") >= 2 * (text.count("&lt;tr") - 1):
                assert self.expected.get(family, "") in text, "somebody else's result"
                return

    async def change(self, family):
        start = time.perf_counter()
        await self.send(
            "PATCH-DOC",
            {"events": [{"kind": "ModelChanged", "model": {"id": self.family}, "attr": "value", "new": family}]},
        )
        await self.table(family)
        return time.perf_counter() - start

    async def work(self, delay, pause):
        await asyncio.sleep(delay)
        outcomes = []
        for family in islice(cycle(FAMILIES), CHANGES):
            wait, self.bootstrapped = await self.change(family), False
            await asyncio.sleep(max(pause - wait, 0))
            outcomes.append((wait, self.bootstrapped))
        return outcomes

    def leave(self):
        self.listener.cancel()
        self.socket.close()


def student(seed):
    """Alternately one component and three masked ones, 300 simulated units."""
    parts = "abc"[: 1 + 2 * (seed % 2)]
    truth = {f"{name}[{c}]": value for c in parts for name, value in (("shape", 1.3), ("scale", 900))}
    return Visitor(lk.simulate("weibull", truth, 300, censor_at=800, masking=0.3, seed=seed))


async def lesson(address, visitors, pause, beside=()):
    """For each change, the wait for the table and whether the bootstrap was done before the next."""
    for visitor in (*visitors, *beside):
        await visitor.arrive(address)
    await asyncio.sleep(2)
    delays = np.random.default_rng(1).uniform(0, pause, len(visitors))
    waits = await asyncio.gather(*(visitor.work(delay, pause) for visitor, delay in zip(visitors, delays, strict=True)))
    for visitor in (*visitors, *beside):
        visitor.leave()
    return np.concatenate(waits)


async def run(address, process):
    def megabytes():
        return f"{psutil.Process(process.pid).memory_info().rss / 1e6:.0f} MB"

    def report(label, outcomes):
        median, slow = np.quantile(outcomes[:, 0], [0.5, 0.95])
        print(f"{label}: table in {median:.2f} s, 95th percentile {slow:.2f} s", end="; ")
        print(f"{outcomes[:, 1].mean():.0%} of bootstraps done before the next change; server {megabytes()}")
        return slow

    alone = report("a lone visitor", np.concatenate([await lesson(address, [student(seed)], 3) for seed in range(4)]))
    heavy = Visitor(censored_weibull(10**6), checked=False)
    for label, beside in (("a class", []), ("a class beside a million-row bootstrap", [heavy])):
        slow = report(label, await lesson(address, [student(seed) for seed in range(VISITORS)], PAUSE, beside))
        await asyncio.sleep(60)  # Bokeh keeps an abandoned session for up to half a minute
        print(f"  {slow / alone:.1f}× the lone visitor's (target at most 4); after all have left, server {megabytes()}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lk.FitWarning)
    with tempfile.TemporaryFile("w+") as log, driver.server(*driver.APP, log=log) as served:
        try:
            asyncio.run(run(*served))
        finally:
            log.seek(0)
            driver.assert_no_errors(log.read())
