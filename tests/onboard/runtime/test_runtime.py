import asyncio
import errno
import json
import os
import threading

import pytest

from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.errors import InputError
from onboard.postmortem.logs import read_events
from onboard.runtime.clock import RealClock
from onboard.runtime.log import json_line, make_log
from onboard.runtime.narration import Narrator
from onboard.runtime.queues import Queue, Ticker
from onboard.runtime.rotation import RotatingFile, parts
from onboard.runtime.spool import Spool
from onboard.runtime.supervisor import Supervisor, Task
from onboard.runtime.timing import Lateness
from onboard.runtime.virtual import VirtualClock
from onboard.service.storage import Storage, new_run_directory
from tests.boat import wait_for


def test_a_full_queue_drops_the_oldest_and_knows_how_long_it_was_ignored():
    clock = VirtualClock(0)
    queue = Queue(clock, 2)
    for item in "abc":
        queue.put(item)
    assert (queue.dropped, queue.ignored_for(4)) == (1, 4)
    assert clock.run(queue.next()) == "b"
    assert queue.drain() == ["c"] and queue.ignored_for(9) == 0


def test_a_ticker_keeps_to_its_grid_and_counts_what_it_missed():
    clock = VirtualClock(0, start=86_400)
    ticker = Ticker(clock, 0.05)

    async def tick():
        times = [await ticker.next()]
        clock.block(0.17)
        return [*times, await ticker.next(), await ticker.next()]

    assert clock.run(tick()) == [86_400.05, 86_400.22, 86_400.25]
    assert ticker.missed == 2


def test_a_task_that_keeps_dying_is_restarted_ever_more_slowly():
    clock, starts, events = VirtualClock(0), [], []

    async def doomed():
        starts.append(clock.now())
        raise KeyError("x")

    async def supervise():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(
                Supervisor(clock, make_log(clock, [events.append]), [Task("t", doomed)]).run(), 50
            )

    clock.run(supervise())
    assert starts == [0, 0.25, 0.75, 1.75, 3.75, 7.75, 15.75, 31.75, 47.75]
    assert "KeyError" in events[0]["traceback"]


async def test_a_hung_worker_blocks_neither_the_loop_nor_the_next_job():
    clock, release = RealClock(), threading.Event()
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(clock.offload("job", release.wait), 0.01)
    assert await clock.offload("job", lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        await clock.offload("job", lambda: 1 / 0)
    release.set()


def test_a_stuck_disk_costs_records_but_never_time():
    release, written = threading.Event(), []
    spool = Spool(lambda data: (release.wait(), written.append(data)), capacity=100)
    spool.start()
    for _ in range(30):
        spool.put(b"0123456789")
    assert spool.dropped == 20
    release.set()
    assert spool.close() and len(b"".join(written)) == 100


def test_a_full_disk_leaves_no_half_record(tmp_path, monkeypatch):
    spool = Spool(RotatingFile(tmp_path / "log.jsonl", 999, bytes, lambda _: None).write, 999)
    real_write = os.write

    def fill_up(descriptor, data):
        real_write(descriptor, data[:3])
        raise OSError(errno.ENOSPC, "No space left on device")

    for record, write in ((b"first\n", real_write), (b"second\n", fill_up), (b"third\n", real_write)):
        with monkeypatch.context() as patch:
            patch.setattr(os, "write", write)
            spool.put(record)
            spool.flush()
    assert (tmp_path / "log.jsonl").read_bytes() == b"first\nthird\n"
    assert (spool.dropped, spool.problem) == (1, "No space left on device")


def test_the_budget_spans_the_services_runs_and_spares_everything_else(tmp_path):
    setup = load_setup(override(Config(), {"log.directory": tmp_path, "log.budget_mb": 0.1}, "test"))
    old, simulated, kept = (
        new_run_directory(tmp_path, "run"),
        new_run_directory(tmp_path, "sim"),
        tmp_path / "incident",
    )
    kept.mkdir()
    for directory in (old, simulated, kept):
        (directory / "log.jsonl").write_bytes(bytes(40_000))
    clock, current = RealClock(), new_run_directory(tmp_path, "run")
    storage = Storage(setup, clock, "run", current, capture=False)
    log = make_log(clock, storage.sinks)
    log.info("start", format=1)
    for number in range(7):
        log.info("filler", number=number, text="x" * 20_000)
        wait_for(
            lambda n=number: (
                parts(current / "log.jsonl") and any(e.get("number") == n for e in read_events(current))
            ),
            "a write",
        )
    storage.close()
    assert not old.exists() and (simulated / "log.jsonl").exists() and (kept / "log.jsonl").exists()
    assert 60_000 < sum(path.stat().st_size for path in current.iterdir()) <= 100_000
    assert [event["event"] for event in read_events(current)] == ["start"] + ["filler"] * 4


def test_only_a_simulation_may_replace_a_simulation(tmp_path):
    (tmp_path / "log.jsonl").write_bytes(json_line({"event": "start", "kind": "sim"}))
    for kind in ("run", "replay"):
        with pytest.raises(InputError, match="already holds a run"):
            new_run_directory(tmp_path, kind, tmp_path)
    assert not list(new_run_directory(tmp_path, "sim", tmp_path).iterdir())


def test_outside_text_stays_on_its_own_line():
    text, spoken = 'a\n{"event":"mode"}\x1b[2J\udc80', []
    assert json_line({"name": text}).count(b"\n") == 1
    assert json.loads(json_line({"name": text}))["name"].startswith("a\n{")
    Narrator(spoken.append)({"event": "notice", "t": 0, "level": "info", "detail": text})
    assert spoken[0].isprintable()


def test_percentiles_of_lateness():
    lateness = Lateness()
    assert lateness.percentile_ms(99) is None
    for tenth in range(1, 101):
        lateness.add(tenth / 10_000)
    assert (lateness.percentile_ms(99), lateness.percentile_ms(100)) == pytest.approx((9.9, 10), abs=0.051)
