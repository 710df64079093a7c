"""The planner's speed in docs/planner.md: `python -m benchmarks.planner`. Times are of the CPU."""

import random
import statistics
import time

from bcmpc import Obstacle, Situation
from benchmarks.running import parser_for, run
from tests.bcmpc.sailing import UNDER_WAY, canal, meeting, planner, sail


def crowd(seed, close, distant=0):
    """Each close target is on a collision course, and meets the boat within the paper's 55 s."""
    draw = random.Random(seed).uniform
    obstacles = [meeting(draw(0, 360), draw(1, 8), draw(20, 55), name=f"{n}") for n in range(close)]
    obstacles += [
        Obstacle(f"far {n}", draw(-2e4, 2e4), draw(6e3, 2e4), draw(-8, 8), draw(-8, 8))
        for n in range(distant)
    ]
    return Situation(0, UNDER_WAY, tuple(obstacles))


def milliseconds(plan, situation, memory=None):
    """Of the second of two plans, since the first also prepares the route and the chart."""
    first = plan(situation, memory)
    began = time.process_time()
    plan(situation, memory or first.memory)
    return 1000 * (time.process_time() - began)


def open_water_ms(profile, close, distant):
    pilot = planner(profile)
    return statistics.median(milliseconds(pilot.plan, crowd(seed, close, distant)) for seed in range(60))


def lane_ms(width, vessels):
    """Through a canal with this many under way and as many moored.

    Each plan is followed by one among ten targets in open water, so that both meet the same machine.
    """
    draw = random.Random(0).uniform
    moored = [
        Obstacle(f"moored {n}", 200 + 70 * n, (-1) ** n * (width / 2 - 4), length=12, width=4, heading=0)
        for n in range(vessels)
    ]
    met = [meeting(180, draw(2, 4), draw(40, 300), -width / 5, name=f"{n}") for n in range(vessels)]
    pilot, at_sea, times, alone = planner(chart=canal(width)), planner(), [], []
    plan = pilot.plan

    def timed(situation, memory):
        times.append(milliseconds(plan, situation, memory))
        alone.append(milliseconds(at_sea.plan, crowd(len(times), 10)))
        return plan(situation, memory)

    pilot.plan = timed
    sail(pilot, moored + met, 300)
    return statistics.median(times), max(times), statistics.median(alone)


def main():
    parser_for(__doc__).parse_args()
    for profile in ("paper", "default"):
        cases = (1, 0), (10, 0), (50, 0), (10, 1000)
        print(
            profile, *(f"| {n} close, {far} far: {open_water_ms(profile, n, far):.1f} ms" for n, far in cases)
        )
    for width, vessels in (60, 1), (60, 10), (300, 1), (300, 10):
        median, most, alone = lane_ms(width, vessels)
        print(
            f"with a lane, {width} m wide, {vessels} met: median {median:.0f} ms, at most {most:.0f} ms; "
            f"{median / alone:.1f} times the {alone:.1f} ms of ten in open water"
        )


if __name__ == "__main__":
    run(main)
