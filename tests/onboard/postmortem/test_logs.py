import bz2
import gzip
import json
import lzma
import shutil
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.errors import InputError
from onboard.postmortem import words
from onboard.postmortem.logs import log_parts, read_events
from onboard.postmortem.record import Record, losses
from tests.onboard.postmortem.runs import event, lines, ship, voyage, written

SAVED_AS = {
    "log.jsonl.gz": gzip.compress,
    "log.jsonl.xz": lzma.compress,
    "log.jsonl.bz2": bz2.compress,
    "LOG.JSONL": lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n\r\n"),
    "log.jsonl": lambda data: data.decode().encode("utf-16"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_log_reads_the_same_however_it_was_saved(tmp_path, name):
    events = voyage(5, ship("a", 100, 0, 0, 0, length_m=10))
    data = b"".join(lines(written(tmp_path / "plain", events)))
    (tmp_path / name).write_bytes(SAVED_AS[name](data))
    damage = Counter()
    assert list(read_events(tmp_path, damage=damage)) == events
    assert not damage


def test_parts_are_read_in_order_and_their_opening_copies_count_once(mishaps):
    assert len(log_parts(mishaps)) > 2
    events = list(read_events(mishaps))
    assert [each["t"] for each in events] == sorted(each["t"] for each in events)
    assert Counter(each["event"] for each in events)["start"] == 1


def test_parts_that_logrotate_has_named_count_backwards(tmp_path):
    for t, name in enumerate(["log.jsonl.10", "log.jsonl.2", "log.jsonl.1", "log.jsonl"]):
        (tmp_path / name).write_text(json.dumps(event("notice", t)))
    assert [each["t"] for each in read_events(tmp_path)] == [0, 1, 2, 3]


def test_the_last_part_alone_has_its_context_and_says_what_is_gone(mishaps, tmp_path):
    shutil.copy(mishaps / "log.jsonl", tmp_path)
    record = Record(tmp_path)
    assert record.began > 30
    assert (
        record.context.frame and record.context.routes and record.context.mode_at(record.began).mode == "auto"
    )
    assert losses(record) == [f"The log begins at {record.began:.0f} s: its earlier parts are gone."]


def test_a_missing_middle_part_is_a_gap(mishaps, tmp_path):
    parts = log_parts(mishaps)
    for path in (parts[0], *parts[2:]):
        shutil.copy(path, tmp_path)
    assert len(Record(tmp_path).gaps) == 1
    assert not Record(mishaps).gaps


def test_a_compressed_log_that_is_cut_off_gives_what_it_has(head_on, tmp_path):
    packed = gzip.compress(b"".join(lines(head_on)))
    (tmp_path / "log.jsonl.gz").write_bytes(packed[: len(packed) // 2])
    record = Record(tmp_path)
    assert 15 < record.ended < 45
    assert record.damage == {"files that break off": 1}


def test_damage_and_unknown_events_are_counted_and_skipped(tmp_path):
    odd = [event("sonar", 1), event("tracks", 2, tracks=7), event("command", 3, fix_t=3.5, north_m="far")]
    written(tmp_path, voyage(10, extra=odd))
    with (tmp_path / "log.jsonl").open("ab") as file:
        file.write(b'[1]\n\xff\xfe\n\0\0\0\n{"event":"command","t":1')
    record = Record(tmp_path)
    assert len(record.own) == 11
    assert record.damage == {"unreadable lines": 3, "malformed records": 2}
    assert record.unknown == {"sonar": 1}


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("notes.txt", b"", "holds no log.jsonl"),
        ("log.jsonl", b"", "holds no events"),
        ("log.jsonl", b'{"event":"start","t":0,"format":2}', "format 2 needs a newer version"),
        ("log.jsonl.zst", b"\x28\xb5\x2f\xfd", "unzstd"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        Record(tmp_path)


def test_the_folder_of_all_runs_points_to_the_newest(tmp_path):
    for name in ("00001-a", "00002-b"):
        written(tmp_path / name, voyage(1))
    with pytest.raises(InputError, match=r"newest run inside it is .*00002-b"):
        log_parts(tmp_path)


def test_utc_follows_a_step_of_the_wall_clock(tmp_path):
    written(tmp_path, voyage(20, extra=[event("health", 10, utc="2026-06-01T13:00:10.000Z")]))
    assert Record(tmp_path).utc([5, 15.5]) == ["2026-06-01T12:00:05.000Z", "2026-06-01T13:00:15.500Z"]


@given(st.integers(0, 10**6))
def test_a_time_as_it_is_shown_can_be_typed_back(seconds):
    assert words.parse_moment(words.moment(seconds), "--at") == seconds


@pytest.mark.parametrize("text", ["", "noon", "-1", "nan", "inf", "1:2:3:4"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(InputError, match="--at"):
        words.parse_moment(text, "--at")
