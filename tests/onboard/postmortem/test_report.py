import base64
import gzip
import json
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from onboard.cli.report import command
from onboard.console.scripts import plan_view_script
from onboard.errors import InputError
from onboard.postmortem.case import Case
from onboard.postmortem.logs import read_events
from onboard.postmortem.plots.style import trace
from onboard.postmortem.record import Record
from onboard.postmortem.report import film
from tests.browser import DESKTOP, TABLET_UPRIGHT, browser, open_page  # noqa: F401
from tests.onboard.postmortem.runs import HOSTILE, event, ship, voyage, written

# A simulation cannot start once the browser's event loop is running.
pytestmark = pytest.mark.usefixtures("head_on")


@pytest.fixture(scope="module")
def report(head_on, tmp_path_factory):
    """Of the head-on run, with a ship's name that would be markup in HTML, TeX and the template."""
    run = tmp_path_factory.mktemp("report")
    for name in ("log.jsonl", "truth.csv", "summary.json"):
        (run / name).write_text((head_on / name).read_text().replace('"HAVBRIS"', json.dumps(HOSTILE)))
    command(run)
    return run / "report.html"


@pytest.fixture
def show(open_page):  # noqa: F811
    def opened(path, device=DESKTOP):
        page = open_page(path.as_uri(), device)
        page.wait_for_selector("body[data-ready]")
        return page

    return opened


def picture(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.querySelector('canvas').toDataURL()")


def test_the_file_stands_alone_and_draws_with_the_consoles_code(report):
    text = report.read_text()
    assert plan_view_script() in text
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'(?:src|href)="([^"]*)"', text))
    for label in (
        "Tracks",
        "predicted",
        "estimated",
        "AIS",
        "radar alone",
        "Course error (°)",
        "Time to plan (ms)",
    ):
        assert f">{label}</text>" in text
    assert re.search(r"\b(\d+) of \1 plans gave the logged answer", text)


def test_the_slider_shows_what_was_logged_then(report, show):
    page = show(report)
    before = picture(page)
    page.locator("#slider").fill("1")
    assert page.inner_text("#mode").lower() == "standby"
    page.locator("#slider").fill("20")
    logged = next(each for each in read_events(report.parent, ["command"]) if each["t"] == 20)
    assert page.inner_text("#mode").lower() == "auto"
    assert f"{logged['course_deg']:03.0f}°" in page.inner_text("#helm")
    assert picture(page) != before
    page.click("#passings .time")
    closest = page.inner_text("#passings td.number")
    assert int(page.inner_text("#targets td:nth-child(2)").split()[0]) == pytest.approx(
        int(closest.split()[0]), abs=3
    )
    page.click("#play")
    page.wait_for_selector("#now:text('60.0 s')")


def test_a_name_stays_text_and_the_page_fits_a_tablet(report, show):
    page = show(report, TABLET_UPRIGHT)
    assert page.locator("img").count() == 0
    for place in (".findings", "#targets", "#events", "#passings", "article h3"):
        assert "</script><img src=x" in page.text_content(place)
    assert "{{7*7}}" in page.text_content("#passings")
    assert page.evaluate("document.documentElement.scrollWidth") <= TABLET_UPRIGHT["viewport"]["width"]


def test_a_log_with_almost_nothing_in_it_has_a_report(tmp_path, cli, show):
    written(tmp_path / "run", [event("notice", 3, detail="hello")])
    assert "The log breaks off" in cli("report", "run").stdout
    assert "no start event" in show(tmp_path / "run" / "report.html").inner_text("aside:visible")


def test_a_replay_of_a_real_radar_without_navigation(data, tmp_path, cli):
    cli("replay", data / "radar" / "halo20-ranges.pcap.gz", "--out", tmp_path, "--to", 20)
    command(tmp_path)
    text = (tmp_path / "report.html").read_text()
    assert "The service only watched" in text and "There was no navigation" in text


def test_the_report_cannot_replace_the_log(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.html"):
        command(written(tmp_path, voyage(1)), out=tmp_path / "log.jsonl")


def test_a_crowded_film_keeps_the_near_ship_whole_and_both_ends_of_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(film, "_TARGET_ROWS", 150)
    ships = [ship(f"far {n}", 5000 + n, 0, 90, 3) for n in range(20)]
    made = film.make_film(
        Case(Record(written(tmp_path, voyage(300, ship("near", 0, 200, 0, 5), *ships)))), []
    )
    near, *far = json.loads(gzip.decompress(base64.b64decode(made.packed)))["contacts"]
    assert made.thinned
    assert len(near["t"]) == 101
    assert [(each["t"][0], each["t"][-1]) for each in far] == [(0, 300)] * 20
    assert sum(len(each["t"]) for each in far) < 300


def test_a_thinned_line_keeps_its_peaks_and_its_gaps():
    times = np.r_[np.arange(0, 10_000, 0.1), np.arange(20_000, 28_800, 0.1)]
    values = np.zeros(len(times))
    values[[12_345, 123_456]] = 7, -3
    axes = Figure().subplots()
    trace(axes, times, values, gap=3)
    drawn = axes.lines[0].get_ydata()
    assert len(drawn) < 1100
    assert (np.nanmax(drawn), np.nanmin(drawn), np.isnan(drawn).sum()) == (7, -3, 1)
