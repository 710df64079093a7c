"""The guard's speed, and its promise against a reckless planner, in docs/guard.md."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from random import Random

import numpy as np

from bcmpc import Situation, VesselModel, Waters
from bcmpc.guard.guard import CLEAR, Guard, Proposal
from bcmpc.guard.handling import TIMES, Drift, Motion
from bcmpc.plan import Plan
from benchmarks.running import parser_for, run
from tests.bcmpc.sailing import OPEN_WATER, UNDER_WAY, canal, meeting
from tests.onboard.guidance.reckless import drawn, sail

FIRST_SEED = 20_000


def rulings_ms(chart):
    """Ten targets are on collision courses, and meet the boat within the guard's minute."""
    guard, times = Guard(VesselModel(), Waters(chart), autopilot=False), []
    motion = Motion(0j, 5 + 0j, 0.0, drift=Drift(0.5 + 0j, 0.3 + 0j))
    plan = Proposal(Plan(0, 0, 5, 0, 1), 5 * TIMES.astype(complex), leads_on=True)
    for seed in range(200):
        draw = Random(seed).uniform
        targets = (meeting(draw(0, 360), draw(1, 8), draw(10, 55), name=f"{n}") for n in range(10))
        situation = Situation(0, UNDER_WAY, tuple(targets))
        proposal = replace(plan, rest_at=0j) if seed % 4 == 0 else plan
        guard.rule(situation, motion, proposal, CLEAR)  # the chart's tiles are made once
        began = time.process_time()
        guard.rule(situation, motion, proposal, CLEAR)
        times.append(1000 * (time.process_time() - began))
    return np.percentile(times, [50, 95, 100])


def least_gap(seed):
    return float(sail(drawn(seed)).gaps.min())


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--basins", type=int, default=400, help="how many to sail (default: 400)")
    basins = parser.parse_args().basins
    for name, chart in ("open water", OPEN_WATER), ("a channel 200 m wide", canal(200)):
        median, usual, most = rulings_ms(chart)
        print(f"ten close, {name}: median {median:.1f} ms, 95 % in {usual:.1f} ms, at most {most:.1f} ms")
    with ProcessPoolExecutor() as pool:
        gaps = np.array(list(pool.map(least_gap, range(FIRST_SEED, FIRST_SEED + basins))))
    print(f"{basins} basins: {(gaps == 0).sum()} contacts, and {(gaps < 1).sum()} within 1 m")
    print("the seeds that touched:", *(FIRST_SEED + np.flatnonzero(gaps == 0)))


if __name__ == "__main__":
    run(main)
