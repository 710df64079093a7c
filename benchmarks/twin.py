"""The simulated `twin` hull against a real boat's logs, in docs/control.md: `python -m benchmarks.twin`."""

import csv
import gzip
from dataclasses import astuple, fields

import numpy as np
from scipy.optimize import least_squares

from benchmarks.running import parser_for, require, run
from onboard.sim.twin import BLUEBOAT, TwinHull

COLUMNS = "surge", "sway", "yaw_rate", "right_force", "left_force"  # the publisher's left is our right
STEP_S, STEPS = 0.1, 50
SWAY_WEIGHT = 0.1  # it is logged over the ground, and is mostly the wind's doing
TURNING_N, STRAIGHT_WEIGHT = 30, 0.2  # on a straight run the thrusts differ only to make up for wind and trim
# The boat weighs 15 kg, and pivots at no more than 59°/s.
LEAST = TwinHull(15, 20, 2, 1, 1, 15, 20, 1, 10, 0, 0.3, 0.1)
MOST = TwinHull(40, 60, 40, 50, 50, 80, 200, 50, 50, 300, 3, 0.5)


def windows(path):
    """[column, step, window]"""
    with gzip.open(path, "rt") as file:
        rows = np.array([[float(row[name] or "nan") for name in COLUMNS] for row in csv.DictReader(file)])
    cut = rows[: len(rows) // STEPS * STEPS].reshape(-1, STEPS, len(COLUMNS))
    return cut[np.isfinite(cut).all(axis=(1, 2))].T


def predicted(hull, logs):
    """Each window from its first state, on the thrusts alone."""
    (surge, sway, turn), (left, right), states = logs[:3, 0], logs[3:, 0], []
    for wanted_left, wanted_right in zip(logs[3], logs[4], strict=True):
        states.append([surge, sway, turn])
        for _ in range(2):
            share = -np.expm1(-STEP_S / 2 / hull.lag_s)
            left, right = left + (wanted_left - left) * share, right + (wanted_right - right) * share
            ahead, side, moment = hull.load(surge, sway, turn, left, right)
            turn = np.clip(turn + STEP_S / 2 * moment / hull.yaw_inertia, -5, 5)
            surge = np.clip(
                surge + STEP_S / 2 * (ahead + hull.sway_mass * sway * turn) / hull.surge_mass, -9, 9
            )
            sway = np.clip(
                sway + STEP_S / 2 * (side - hull.surge_mass * surge * turn) / hull.sway_mass, -9, 9
            )
    return np.moveaxis(states, 1, 0)


def fitted(logs):
    scales = logs[:3].std(axis=(1, 2), keepdims=True)
    weights = np.ones((3, 1, logs.shape[2]))
    weights[1] = SWAY_WEIGHT
    weights[2, 0, np.abs(logs[3] - logs[4]).max(axis=0) < TURNING_N] = STRAIGHT_WEIGHT
    start = (np.array(astuple(LEAST)) + astuple(MOST)) / 2

    def errors(values):
        misfit = (predicted(TwinHull(*values), logs) - logs[:3]) / scales * weights
        return misfit[:, ::5].ravel()

    return TwinHull(
        *least_squares(
            errors, start, bounds=(astuple(LEAST), astuple(MOST)), x_scale=np.abs(start) + 1, max_nfev=80
        ).x
    )


def explained(hull, logs):
    """The RMS error in surge, sway and yaw rate, and how much less it is than if nothing changed."""
    error, idle = (
        np.sqrt(((each - logs[:3]) ** 2).mean(axis=(1, 2))) for each in (predicted(hull, logs), logs[:3, :1])
    )
    return error, 1 - error / idle


def split(folder):
    """Every fourth log is held out."""
    logs = [windows(path) for path in sorted(folder.glob("*.csv.gz"))]
    parts = [each for number, each in enumerate(logs) if number % 4 != 2], logs[2::4]
    return [np.concatenate(part, axis=2) for part in parts]


def main():
    parser = parser_for(__doc__, data=True)
    parser.add_argument("--fit", action="store_true", help="fit the hull again, and print it")
    arguments = parser.parse_args()
    require(folder := arguments.data / "boats" / "blueboat")
    training, held_out = split(folder)
    hull = fitted(training) if arguments.fit else BLUEBOAT
    print(
        ", ".join(f"{each.name}={value:.3g}" for each, value in zip(fields(hull), astuple(hull), strict=True))
    )
    for name, logs in ("fitted", training), ("held out", held_out):
        (surge, sway, turn), shares = explained(hull, logs)
        print(
            f"{name}, {logs.shape[2]} windows of 5 s: surge {surge:.2f} m/s, sway {sway:.2f} m/s, "
            f"yaw rate {np.degrees(turn):.1f}°/s; explained {', '.join(f'{share:.0%}' for share in shares)}"
        )


if __name__ == "__main__":
    run(main)
