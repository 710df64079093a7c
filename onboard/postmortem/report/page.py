"""Puts the summary, the timeline, the film and the figures into the page."""

import base64
import hashlib
import re
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import jinja2
import numpy as np
from markupsafe import Markup, escape

from onboard.console.scripts import plan_view_script
from onboard.postmortem import accounts, words
from onboard.postmortem.case import Case
from onboard.postmortem.logs import log_parts, run_directory
from onboard.postmortem.plots import chart, series, style
from onboard.postmortem.report import timeline
from onboard.postmortem.report.cards import make_cards, shown_passings
from onboard.postmortem.report.film import make_film
from onboard.postmortem.summary import Summary
from onboard.postmortem.tables import Span
from onboard.runtime.narration import printable

_ASSETS = Path(__file__).parent / "assets"
_MOST_ROWS = 200
_LONGEST_TEXT = 1000
_UNIT = re.compile(r"(?<=\d) (?=(?:s|m|km|ms|min|h)\b)")


def render(case: Case, summary: Summary, captures: Sequence[Path] = ()) -> str:
    record = case.record
    span = record.began, max(record.ended, record.began + 1)
    shown = shown_passings(case)
    focus = [passing.window for passing, _ in shown]
    focus += [
        (each.t - 60, each.t + 30)
        for each in summary.findings
        if each.t is not None and each.level == "alarm"
    ]
    script = f"{plan_view_script()}\n{(_ASSETS / 'report.js').read_text('utf-8')}"
    with style.styled():
        plots = {
            "tracks": chart.plot_tracks(case, span, shown, overview=True) if len(record.own) else None,
            "control": series.plot_control(case, span) if not case.context.lacks("navigation") else [],
            "timing": series.plot_timing(case, span),
        }
        cards = make_cards(case, span, captures)
    entries, left_out = timeline.listing(case)
    return _template(case, span).render(
        case=case,
        summary=summary,
        name=run_directory(record.run).resolve().name,
        span=span,
        figures=list(_figures(case)),
        facts=list(_facts(case)),
        lanes=timeline.lanes(case),
        ticks=timeline.ticks(case),
        entries=entries,
        left_out=left_out,
        rows=case.passings[:_MOST_ROWS],
        cards=cards,
        plots=plots,
        film=make_film(case, focus),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        axis=(style.LEFT, style.RIGHT),
        seen_by=accounts.SEEN_BY,
    )


def _template(case: Case, span: Span) -> jinja2.Template:
    def tidy(value: object) -> object:
        if not isinstance(value, str) or isinstance(value, Markup):
            return value
        return printable(value[:_LONGEST_TEXT])

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=tidy,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {
        "moment": lambda t: words.time_label(t, span[1]),
        "distance": words.distance,
        "unbroken": lambda text: Markup(_UNIT.sub("&nbsp;", escape(tidy(text)))),
        "utc": lambda t: case.record.utc([t])[0][11:19],
        "percent": lambda t: f"{100 * (t - span[0]) / (span[1] - span[0]):.3f}%",
    }
    return pages.get_template("report.html")


def _figures(case: Case) -> Iterator[tuple[str, str, str]]:
    """A title, a figure, and a line beneath it."""
    length = case.record.ended - case.record.began
    yield "Duration", words.duration(length), f"{case.auto_s / max(length, 1e-3):.0%} in auto"
    if len(speeds := case.record.own["speed_mps"]) and not case.context.lacks("navigation"):
        yield "Distance run", words.distance(case.sailed_m), f"at up to {np.fmax.reduce(speeds):.1f} m/s"
    if nearest := min(case.passings, key=lambda each: each.distance, default=None):
        yield "Closest tracked", words.distance(nearest.distance), nearest.contact.called
    met = sum(each.risk for each in case.passings)
    yield "Encounters", str(met), f"{words.counted(len(case.record.contacts), 'target')} tracked"
    forced = sum(each.forced for each in case.modes)
    yield "Faults", str(len(case.faults)), f"{forced or 'none'} ended auto" if case.faults else "none raised"


def _facts(case: Case) -> Iterator[tuple[str, str]]:
    record, given, frame = case.record, case.context.given, case.context.frame
    began, ended = (text.replace("T", " ")[:19] for text in record.utc([record.began, record.ended]))
    parts = log_parts(record.run)
    megabytes = sum(part.stat().st_size for part in parts) / 1e6
    routes = list(dict.fromkeys(route.name or "unnamed" for route in case.context.routes.values()))
    links = [link for link in ("radar", "navigation", "ais", "actuator") if given(f"config.{link}.link")]
    facts = {
        "Began (UTC)": began,
        "Ended (UTC)": ended,
        "Origin": frame and f"{frame.lat_deg:.5f}°, {frame.lon_deg:.5f}°",
        "Route": words.listed(routes) or "none",
        "Vessel model": given("vessel")
        and f"{given('vessel.name')}{'' if given('vessel.identified') else ' (stand-in)'}",
        "Links": ", ".join(links),
        "Planner profile": given("config.planner.profile"),
        "Tracker profile": given("config.tracker.profile"),
        "Log": f"{words.counted(len(parts), 'file')}, {megabytes:.1f} MB",
        "Logged by version": given("version"),
        "Reported by version": version("bcmpc-onboard"),
    }
    yield from ((title, str(value)) for title, value in facts.items() if value)
