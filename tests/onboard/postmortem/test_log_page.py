"""Keeps docs/log.md true: against the source, against real logs, and by running its recipes."""

import ast
import json
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest

from onboard.postmortem.logs import log_parts
from onboard.postmortem.record import Record
from tests.onboard.postmortem.runs import event, written
from tests.voyages import order, sail

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "log.md").read_text()


def fields_in(section):
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return {name for cell in cells for name in re.findall(r"`(.+?)`", cell)}


COMMON = fields_in(PAGE.partition("### ")[0])
DOCUMENTED = {
    name: fields_in(body)
    for name, body in re.findall(r"^### `(\w+)`(.*?)(?=^#)", PAGE, re.MULTILINE | re.DOTALL)
}


def events_in_source():
    """Each event that the service can log, with the fields that are spelt out in the call."""
    found = defaultdict(set)
    for path in (ROOT / "onboard").rglob("*.py"):
        if not re.search(r"log\.(info|warning|error)", source := path.read_text()):
            continue
        for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
            if re.search(r"log\.(info|warning|error)$|^announce$", ast.unparse(call.func)):
                found[ast.literal_eval(call.args[0])] |= {
                    keyword.arg for keyword in call.keywords if keyword.arg
                }
    return found


def paths(value, path, documented):
    """The fields of `value`, as deep as the page goes into them."""
    if path in documented or not isinstance(value, dict | list):
        if not any(name.startswith(f"{path}.") for name in documented):  # not an object that is null
            yield path
    elif isinstance(value, list):
        for item in value:
            yield from paths(item, f"{path}[]", documented)
    else:
        by_name = any(name.startswith(f"{path}.*") for name in documented)
        for key, item in value.items():
            yield from paths(item, f"{path}.{'*' if by_name else key}".lstrip("."), documented)


def test_the_page_has_the_events_of_the_source_and_no_others():
    assert set(DOCUMENTED) == set(events_in_source())


def test_the_page_has_the_fields_that_are_logged_and_no_others(head_on, mishaps):
    logged, common = events_in_source(), set()
    for line in (
        line
        for run in (head_on, mishaps)
        for part in log_parts(run)
        for line in part.read_text().splitlines()
    ):
        each = json.loads(line)
        fields = set(paths(each, "", DOCUMENTED[each["event"]]))
        assert {"event", "t", "utc", "level"} <= fields
        logged[each["event"]] |= fields - COMMON
        common |= fields & COMMON
    logged["tracks"].add("tracks[].sparse")  # it takes over a hundred targets
    holding = sail(1, orders=[order("hold", 0, when_ready=True)])
    for name in ("hold", "guard"):
        logged[name] |= holding.named(name)[0].keys() - COMMON
    taken = {"route": [{"north_m": 70, "east_m": 0}], "targets": [{"north_m": 70, "east_m": 0}]}
    [unsailed] = sail(40, own={"speed_mps": 2}, **taken).named("unsailed")
    logged["unsailed"] |= unsailed.keys() - COMMON
    assert logged == DOCUMENTED
    assert common == COMMON


def test_the_post_mortem_knows_every_event(tmp_path):
    assert not Record(written(tmp_path, [event(name, 0) for name in DOCUMENTED])).unknown


@pytest.mark.skipif(not shutil.which("jq"), reason="there is no `jq` on PATH")
def test_the_recipes_give_what_they_promise(head_on, mishaps, tmp_path):
    def run(recipe, folder):
        return subprocess.run(
            recipe, shell=True, cwd=folder, capture_output=True, text=True, check=True
        ).stdout.splitlines()

    modes, wrong, clearances, slowest, speeds = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    assert [line.split("\t")[2] for line in run(modes, mishaps)] == [
        "start",
        "order",
        "navigation_lost",
        "order",
    ]
    (tmp_path / "log.jsonl").write_bytes(log_parts(mishaps)[0].read_bytes()[:-20])
    assert "plan_failed" in {json.loads(line)["event"] for line in run(wrong, tmp_path)}
    assert 50 < json.loads(run(clearances, head_on)[0])["ais:257100001"] < 400
    took = sorted(plan.compute_ms for plan in Record(head_on).plans)
    assert [json.loads(line)["compute_ms"] for line in run(slowest, head_on)] == took[-3:]
    assert json.loads(f"[{run(speeds, head_on)[0]}]")[1:] == pytest.approx([8, 8], abs=0.5)
