"""Draws the manual's pictures of the planner, from real plans: `python -m docs.images.draw`."""

import cmath
import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import shapely

from bcmpc import BoatState, Chart, Obstacle, Situation, VesselModel, Waters, Waypoint, find_passage
from bcmpc.guard.guard import CLEAR, Guard, Proposal
from bcmpc.guard.handling import TIMES, Drift, Motion
from tests.bcmpc.sailing import UNDER_WAY, later, meeting, planner, sail

HERE = Path(__file__).parent


def draw(axes, points, *style, **options):
    """Rows of north and east, with north to the right so that the picture is wide."""
    axes.plot(*np.asarray(points).T, *style, **options)


def rows(points):
    return np.column_stack([points.real, points.imag])


def hull(axes, centre, course, length, colour):
    outline = np.array([0.5, 0.25 + 0.16j, -0.5 + 0.16j, -0.5 - 0.16j, 0.25 - 0.16j]) * cmath.rect(
        length, course
    )
    axes.fill(*rows(outline + centre).T, color=colour, zorder=5)


def finish(axes, name, norths, easts, **legend):
    axes.set(xlim=norths, ylim=easts[::-1], aspect="equal", xlabel="metres north", ylabel="metres east")
    axes.legend(framealpha=0.95, **legend)
    plt.savefig(HERE / name, dpi=90, bbox_inches="tight")


def levels():
    island = shapely.LineString([(330, 60), (640, 60)]).buffer(130)
    shores = island, shapely.box(-400, -600, 1400, -200), shapely.box(420, 100, 560, 900)
    waters = Waters(Chart(tuple((tuple(each.exterior.coords),) for each in shores)))
    passage = find_passage(waters, (0, 0), (950, 0))
    pilot = planner(route=[Waypoint(*corner, 4) for corner in passage[1:]], chart=waters)
    her = Obstacle("her", 790, -150, -3, 0, length=30, width=8)
    moored = Obstacle("moored", 590, -100, length=16, width=5, heading=0, fixed=True)
    wake = sail(pilot, [her, moored], 41, BoatState(0, 0, -0.4, 4))
    own, decision, her = wake.states[40], wake.decisions[-1], later(her, 40)
    here, line = complex(own.north, own.east), decision.lane.line
    motion = Motion(here, cmath.rect(own.speed, own.course), own.course, drift=Drift(0.7 + 0j))
    path = np.interp(TIMES, decision.times, decision.path @ [1, 1j])
    guard = Guard(VesselModel(), waters, brakes=False)
    escape = guard.rule(
        Situation(40, own, (her, moored)), motion, Proposal(None, path, rest_at=here), CLEAR
    ).escape

    _, axes = plt.subplots(figsize=(12, 5))
    for each in shores:
        axes.fill(*each.exterior.xy, color="wheat")
    draw(axes, [(0, 0), (950, 0)], "o:", color="grey", label="Route, as it was drawn")
    draw(axes, passage, "--", color="black", linewidth=1, label="Passage, round the land")
    lane = rows(line.position(np.linspace(0, line.length, 200)))
    draw(axes, lane, color="mediumseagreen", linewidth=7, alpha=0.45, label="Lane, past the vessels")
    draw(axes, decision.path, color="navy", linewidth=2, label="Plan, for the next minute")
    draw(axes, rows(escape.points), color="darkorange", linewidth=2, label="Escape, head to the tide")
    hull(axes, here, own.course, 16, "navy")
    hull(axes, complex(her.north, her.east), math.pi, her.length, "firebrick")
    hull(axes, complex(moored.north, moored.east), 0, moored.length, "dimgrey")
    axes.annotate("coming the other way", (her.north + 22, her.east + 3))
    axes.annotate("moored", (moored.north - 5, moored.east + 22))
    axes.annotate("tide", (130, -160), (40, -156), arrowprops={"arrowstyle": "->"})
    finish(axes, "levels.png", (-20, 970), (-230, 150), loc="lower left")


def tree():
    her, pilot = meeting(180, speed=3, at=115, length=40, width=10), planner()
    decision = pilot.plan(Situation(0, UNDER_WAY, (her,)))
    _, axes = plt.subplots(figsize=(11, 7))
    for number, path in enumerate(decision.paths()):
        draw(axes, path, color="silver", linewidth=0.3, label=None if number else "The candidates")
    draw(axes, decision.path, color="navy", linewidth=2.5, label="The cheapest")
    styles = ("Collision", "firebrick"), ("Safety", "darkorange"), ("Margin", "gold")
    for outline, (name, colour) in zip(pilot.regions(her), styles, strict=True):
        draw(axes, outline, color=colour, linewidth=2, label=f"{name} region")
    hull(axes, 0j, 0, 25, "navy")
    hull(axes, complex(her.north, her.east), math.pi, her.length, "firebrick")
    finish(axes, "tree.png", (-350, 1180), (-520, 520), loc="lower right")


if __name__ == "__main__":
    levels()
    tree()
