"""The planner's speed in docs/planner.md: `python -m benchmarks.planner`. Median CPU time of 60 plans."""

import random
import statistics
import time

from bcmpc import Obstacle, Situation
from benchmarks.running import parser_for, run
from tests.bcmpc.sailing import UNDER_WAY, canal, meeting, planner, sail


def plan_ms(profile, close, distant):
    times, pilot = [], planner(profile)
    for seed in range(60):
        draw = random.Random(seed).uniform
        # Each close target is on a collision course, and meets the boat within the paper's 55 s.
        obstacles = [meeting(draw(0, 360), draw(1, 8), draw(20, 55), name=f"{n}") for n in range(close)]
        obstacles += [
            Obstacle(f"far {n}", draw(-2e4, 2e4), draw(6e3, 2e4), draw(-8, 8), draw(-8, 8))
            for n in range(distant)
        ]
        situation = Situation(0, UNDER_WAY, tuple(obstacles))
        memory = pilot.plan(situation).memory
        began = time.process_time()
        pilot.plan(situation, memory)
        times.append(time.process_time() - began)
    return 1000 * statistics.median(times)


def lane_ms(width, vessels):
    """The median and the greatest, through a canal with this many under way and as many moored."""
    draw = random.Random(0).uniform
    moored = [
        Obstacle(f"moored {n}", 200 + 70 * n, (-1) ** n * (width / 2 - 4), length=12, width=4, heading=0)
        for n in range(vessels)
    ]
    met = [meeting(180, draw(2, 4), draw(40, 300), -width / 5, name=f"{n}") for n in range(vessels)]
    pilot, times = planner(chart=canal(width)), []
    plan = pilot.plan

    def timed(situation, memory):
        plan(situation, memory)  # the chart's tiles are made once, and not by the lane
        began = time.process_time()
        decision = plan(situation, memory)
        times.append(1000 * (time.process_time() - began))
        return decision

    pilot.plan = timed
    sail(pilot, moored + met, 300)
    return statistics.median(times), max(times)


def main():
    parser_for(__doc__).parse_args()
    for profile in ("paper", "default"):
        cases = (1, 0), (10, 0), (50, 0), (10, 1000)
        print(
            profile,
            *(f"| {close} close, {far} far: {plan_ms(profile, close, far):.1f} ms" for close, far in cases),
        )
    for width, vessels in (60, 1), (60, 10), (300, 1), (300, 10):
        median, most = lane_ms(width, vessels)
        print(f"with a lane, {width} m wide, {vessels} met: median {median:.0f} ms, at most {most:.0f} ms")


if __name__ == "__main__":
    run(main)
