"""A whole run in one picture: the tracks, and beside them the radar's video at a telling moment."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from onboard.postmortem.case import Case
from onboard.postmortem.footage import read_footage
from onboard.postmortem.plots import chart, style
from onboard.postmortem.plots.still import draw_still

_SIDE_IN = 6.5
_MOST_NAMED = 8


def plot_overview(case: Case, path: Path) -> None:
    """For a run in which own position was known."""
    record = case.record
    scans = record.scans[record.scans["t"] >= record.own["t"][0]]
    met = [each for each in case.passings if (each.risk or each.close) and each.t >= record.own["t"][0]]
    # Else the last of the scans with most tracks, by when the tracker has settled.
    busiest = scans["t"][np.nan_to_num(scans["confirmed_tracks"]).argsort(kind="stable")]
    t = met[0].t if met else float(busiest[-1]) if len(scans) else record.ended
    video = read_footage(record, [t]).revolutions.get(t)
    count = 2 if video else 1
    with style.styled():
        figure = Figure((_SIDE_IN * count, _SIDE_IN))
        panels = [figure.add_axes(((k + 0.12) / count, 0.09, 0.85 / count, 0.85)) for k in range(count)]
        shown = list(zip(case.passings[:_MOST_NAMED], style.TARGETS, strict=False))
        chart.draw_tracks(
            panels[0], case, (record.began, max(record.ended, record.began + 1)), shown, overview=True
        )
        if video:
            draw_still(panels[1], case, t, video, 0.9 * float(video.ranges[-1]), "Radar")
        figure.savefig(path, dpi=110)
