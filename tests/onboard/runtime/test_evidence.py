"""What the log keeps, and how surely."""

import math
import os
import threading
from dataclasses import replace

from bcmpc import Obstacle
from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.messages import OwnState, Picture, Target
from onboard.runtime.log import json_line, make_log
from onboard.runtime.retention import Keeper, trim
from onboard.runtime.spool import Spool
from onboard.runtime.virtual import VirtualClock
from onboard.service import Service
from onboard.service.storage import Storage, new_run_directory
from onboard.service.track_log import TrackLog
from tests.boat import PATIENCE_S, wait_for

FAILSAFE = "mode", {"mode": "stop", "reason": "rudder_failed"}
CLOSE = "tracks", {"passing_m": 60.0}
UNEVENTFUL = (
    ("mode", {"mode": "stop", "reason": "arrived"}),
    ("tracks", {"passing_m": 140.0}),
    ("fault", {"fault": "radar_lost", "active": True}),
)


def setup_with(tmp_path, budget_mb):
    return load_setup(override(Config(), {"log.directory": tmp_path, "log.budget_mb": budget_mb}, "test"))


def a_run(tmp_path, *events):
    clock, directory = VirtualClock(0), new_run_directory(tmp_path, "run")
    storage = Storage(setup_with(tmp_path, 0.1), clock, "run", directory, capture=False)
    log = make_log(clock, storage.sinks)
    for name, fields in (*events, ("filler", {"text": "x" * 20_000})):
        log.info(name, **fields)
    storage.close()
    return directory


def test_incidents_outlast_newer_runs_in_which_nothing_happened(tmp_path):
    failsafe, close = a_run(tmp_path, FAILSAFE), a_run(tmp_path, CLOSE)
    quiet = [a_run(tmp_path, *UNEVENTFUL) for _ in range(4)]
    assert sorted(tmp_path.iterdir()) == [failsafe, close, *quiet[-2:]]
    later = [a_run(tmp_path, FAILSAFE) for _ in range(3)]
    assert sorted(tmp_path.iterdir()) == [failsafe, *later]


def test_the_parts_for_two_minutes_either_side_are_kept(tmp_path):
    newest, stored = tmp_path / "log.jsonl", []
    keeper = Keeper(newest)
    for minute in range(1, 11):
        newest.write_bytes(bytes(10))
        if minute == 5:
            keeper.report(270, "failsafe")
            keeper.mark_reported()
        stored.append(newest.rename(tmp_path / f"log.{minute:05}.jsonl"))
        keeper.rotated(60 * minute, stored[-1])
    assert [each.incident for each in trim(stored, 60)] == [None] * 4
    assert [minute for minute, path in enumerate(stored, 1) if path.exists()] == [3, 4, 5, 6, 7, 10]
    assert [each.incident for each in trim(stored, 50)] == ["failsafe"]
    assert not list(tmp_path.glob("log.00003*"))


def test_each_deletion_is_logged(tmp_path):
    old, _ = a_run(tmp_path, FAILSAFE), a_run(tmp_path, FAILSAFE)
    (old / "log.jsonl").write_bytes(bytes(70_000))
    clock, setup, events = VirtualClock(0), setup_with(tmp_path, 0.1), []
    storage = Storage(setup, clock, "run", new_run_directory(tmp_path, "run"), capture=False)
    service = Service(setup, {}, clock, storage, [events.append])
    storage.close()
    service.health.log_deletions()
    deleted = {key: events[-1][key] for key in ("event", "level", "file", "bytes", "incident")}
    assert list(deleted.values()) == ["deleted", "warning", str(old / "log.jsonl"), 70_000, "failsafe"]


def test_a_change_of_mode_reaches_the_disk_without_waiting_for_the_second(tmp_path, monkeypatch):
    for name in ("_FLUSH_PERIOD_S", "_SYNC_PERIOD_S"):
        monkeypatch.setattr(f"onboard.runtime.spool.{name}", 10 * PATIENCE_S)
    synced, clock = [], VirtualClock(0)
    monkeypatch.setattr(os, "fsync", lambda _: synced.append((tmp_path / "log.jsonl").read_bytes()))
    storage = Storage(setup_with(tmp_path, 10), clock, "run", tmp_path, capture=False)
    make_log(clock, storage.sinks).info("mode", mode="auto", reason="order")
    assert b'"auto"' in wait_for(lambda: synced, "a sync")[0]
    storage.close()


def test_a_spool_syncs_by_itself_and_a_failure_is_counted():
    tried = threading.Event()

    def sync():
        tried.set()
        raise OSError(5, "Input/output error")

    spool = Spool(lambda _: None, 100, sync)
    spool.start()
    assert tried.wait(PATIENCE_S) and spool.close()
    assert spool.dropped and "Input/output error" in spool.problem


def test_distant_targets_are_logged_once_a_minute_and_those_that_matter_every_time():
    def ship(number, north, v_north=0.0):
        return Target(Obstacle(f"ais:{number}", north, 0, v_north, 0), mmsi=number)

    crowd = [ship(number, 1000 + 5 * number) for number in range(1, 2000)]
    coming, by_radar = ship(2000, 6000, -20), replace(ship(2001, 19_000), track_id=1)
    log, own, times = TrackLog(), OwnState(0, 0, 0, 1, 0, 0, 0), {}
    for time in range(0, 130, 3):
        event = log.event(Picture(time, (*crowd, coming, by_radar)), None, own)
        assert len(json_line(event)) < 70_000 and event["left_out"] + len(event["tracks"]) == 2001
        for row in event["tracks"]:
            times.setdefault(row["mmsi"], []).append(time)
    assert len(times[1]) == len(times[2000]) == len(times[2001]) == 44
    assert len(times) == 2001 and math.isclose(times[1500][1] - times[1500][0], 60, abs_tol=3)
