import contextvars
import threading
import time

from likapp.app.runtime import turns
from likapp.engine.checkpoint import checkpoint


def test_a_table_goes_first_and_a_cancelled_run_not_at_all():
    order = []
    runs = {name: turns.Run(getattr(turns, name)) for name in ("BOOTSTRAP", "PLOT", "TABLE")}
    runs["cancelled"] = turns.Run(turns.TABLE)
    threads = [threading.Thread(target=run, args=(lambda name=name: order.append(name),)) for name, run in runs.items()]
    with turns.Run(turns.PAGE).queued():
        for thread in threads:
            thread.start()
        while not set(runs.values()) <= set(turns._runs):
            time.sleep(0.01)
        runs["cancelled"].cancelled = True
    for thread in threads:
        thread.join(30)
    assert order == ["TABLE", "PLOT", "BOOTSTRAP"]


def test_endless_work_lets_a_table_through_and_can_be_cancelled():
    endless, begun = turns.Run(turns.BOOTSTRAP), threading.Event()

    def work():
        while True:
            begun.set()
            checkpoint()

    first = threading.Thread(target=endless, args=(work,), daemon=True)
    first.start()
    assert begun.wait(30)
    threading.Thread(target=turns.Run(turns.TABLE), args=(lambda: setattr(endless, "cancelled", True),)).start()
    first.join(30)
    assert not first.is_alive()


def test_a_callback_that_a_run_hands_to_another_thread_neither_waits_nor_is_cancelled_with_it():
    run, contexts = turns.Run(turns.BOOTSTRAP), []
    thread = threading.Thread(target=run, args=(lambda: contexts.append(contextvars.copy_context()),))
    thread.start()  # asyncio copies the context likewise
    thread.join(30)
    run.cancelled = True
    with turns.Run(turns.PAGE).queued():
        assert contexts[0].run(checkpoint) is None
