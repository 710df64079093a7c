"""The figures in docs/perception.md.

    python -m benchmarks.perception [DATA] [--only PART ...] [--pictures DIR]

DATA holds the `radar` and `tracking` recordings; the last three parts need none. Times are CPU time.
"""

import math
import time
from pathlib import Path

import numpy as np

from benchmarks.running import add_parts, parser_for, require, run
from benchmarks.scoring import SET_FILES, score
from drivers.navico import unpack
from onboard.perception.scan_files import read_scans, track_lines
from onboard.perception.settings import TrackerSettings
from onboard.perception.tracking.profiles import make_tracker
from tests.onboard.perception import scenes

SEEDS = range(10)
SETS = "telemetron_joyride", *(f"autoferry_{number:02}" for number in (2, 3, 4, 16, 17))
AT_REST = "4g-heading", "4g-noheading", "halo20-ranges", "4g-ranges-nm"


def timed(work, *arguments, **keywords):
    start = time.process_time()
    return work(*arguments, **keywords), (time.process_time() - start) * 1e3


def real_sets(data):
    keys = ("coverage", "mean_gospa_m", "id_switches", "position_rmse_m", "course_rmse_deg")
    for profile in ("default", "pdaf"):
        settings, rows = TrackerSettings(profile=profile), {}
        for folder in (data / "tracking" / name for name in SETS):
            scans = read_scans(folder / "scans.csv", folder / "ownship.csv", settings)
            text, ms = timed("\n".join, track_lines(scans, make_tracker(settings)))
            figures = score(folder, text)
            rows[folder.name] = [*(figures[key] for key in keys), ms / len(scans)]
        rows["mean"] = np.mean(list(rows.values()), axis=0)
        print(f"{profile}: {', '.join(keys)}, ms a scan")
        for name, row in rows.items():
            print(f"  {name:20}" + "".join(f"{value:9.3f}" for value in row))


def at_rest(data, pictures_folder):
    for name in AT_REST:
        sweeps = scenes.assemble(scenes.recorded_frames(data / "radar" / f"{name}.pcap.gz"))
        pictures, ms = timed(scenes.perceive, sweeps, scenes.at_rest())
        fast = np.mean([sum(scenes.speed_of(track) > 1 for track in p.tracks) for p in pictures[10:]])
        print(f"{name}: {fast:.2f} tracks over 1 m/s after ten turns, {ms / len(sweeps):.0f} ms a turn")
        if pictures_folder:
            draw(pictures[:22][-1], pictures_folder / f"{name}.png")


def drawn_boats(data, pictures_folder):
    frames = list(scenes.recorded_frames(data / "radar" / "4g-heading.pcap.gz"))
    results = [scenes.drawn_boat(frames, *crossing) for crossing in scenes.CROSSINGS]
    print("boats drawn into 4g-heading, confirmed at revolution:", [confirmed for confirmed, _ in results])
    if pictures_folder:
        draw(results[0][1][-1], pictures_folder / "drawn-boat.png")


def against_ais(data):
    picture, vessels = scenes.echoes_and_ais(data / "radar" / "halo_and_0183.pcap.gz")
    detections = np.array([complex(detection.north, detection.east) for detection in picture.detections])
    print(f"halo_and_0183: {len(detections)} detections, {len(vessels)} AIS stations in range")
    for name, moved in (("as placed", vessels), ("turned by 20°", vessels * np.exp(1j * math.radians(20)))):
        ratios = scenes.pair_up(detections, moved)
        print(
            f"  {name}: {scenes.on_echoes(picture, moved)} on an echo, {len(ratios)} pairs; "
            f"median error {np.degrees(np.median(np.angle(ratios))):+.2f}°, "
            f"{100 * np.median(np.abs(ratios) - 1):+.2f} %"
        )


def hard_turn():
    errors, moved, cost = [], 0, []
    for seed in SEEDS:
        buoy, boat, sweeps, poses = scenes.hard_turn(seed, 120)
        pictures, ms = timed(scenes.perceive, sweeps, poses)
        moved += sum(not track.fixed for _, track in scenes.following(pictures, buoy))
        errors.append(scenes.course_error(pictures, boat))
        cost.append(ms / len(sweeps))
    print(
        f"15 m/s and 10°/s, {len(SEEDS)} runs: buoy called moving in {moved} scans; course error "
        f"{np.mean(errors):.1f}° RMS, {max(errors):.1f}° in the worst run; {np.mean(cost):.1f} ms a turn"
    )


def along_a_coast():
    for charted in (False, True):
        counts, cost = [], []
        for seed in SEEDS[:3]:
            land = scenes.coast(seed)
            sweeps, poses = scenes.simulated([], 120, speed=5 * (seed + 1), land=land, seed=seed)
            pictures, ms = timed(scenes.perceive, sweeps, poses, land if charted else ())
            counts += [sum(not track.fixed for track in picture.tracks) for picture in pictures]
            cost.append(ms / len(sweeps))
        print(f"coast, charted {charted}: {np.mean(counts):.2f} false movers, {np.mean(cost):.0f} ms a turn")


def crowd():
    tracker = make_tracker(TrackerSettings())
    results = [timed(tracker.update, scan) for scan in scenes.crowd(250, 250, 50)][35:]
    tracks, ms = np.mean([len(result.tracks) for result, _ in results]), [ms for _, ms in results]
    print(f"500 detections, {tracks:.0f} tracks: {np.mean(ms):.0f} ms a scan, {max(ms):.0f} at most")


def draw(picture, path):
    """Video in green, fixed echoes in black, fixed tracks in blue and moving ones in red."""
    from matplotlib.figure import Figure

    sweep, poses = picture.sweep, picture.poses
    spoke, sample = np.nonzero(unpack(sweep.packed))
    bearing = (sweep.angles + np.interp(sweep.times, poses.times, poses.heading))[spoke]
    distance = (sample + 0.5) * sweep.ranges[spoke] / 1024
    figure = Figure(figsize=(12, 12), layout="tight")
    axes = figure.add_subplot(aspect=1, xlabel="east, m", ylabel="north, m")
    axes.plot(distance * np.sin(bearing), distance * np.cos(bearing), ",", color="yellowgreen")
    axes.plot(*np.reshape(picture.fixed_echoes, (-1, 2)).T[::-1], "k.", markersize=2)
    axes.plot([d.east for d in picture.detections], [d.north for d in picture.detections], "m+")
    for t in picture.tracks:
        vector = [t.east, t.east + 20 * t.v_east], [t.north, t.north + 20 * t.v_north]
        axes.plot(*vector, "bs-" if t.fixed else "ro-", fillstyle="none", markevery=[0])
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def main():
    parser = parser_for(__doc__, data=True)
    add_parts(parser, (real_sets, at_rest, drawn_boats, against_ais, hard_turn, along_a_coast, crowd))
    parser.add_argument("--pictures", type=Path, help="a folder for pictures of tracks over the video")
    options = parser.parse_args()
    data, pictures = options.data, options.pictures
    parts = {  # each with its arguments, and the files that it reads
        real_sets: ((data,), [f"tracking/{name}/{file}" for name in SETS for file in SET_FILES]),
        at_rest: ((data, pictures), [f"radar/{name}.pcap.gz" for name in AT_REST]),
        drawn_boats: ((data, pictures), ["radar/4g-heading.pcap.gz"]),
        against_ais: ((data,), ["radar/halo_and_0183.pcap.gz"]),
        **dict.fromkeys((hard_turn, along_a_coast, crowd), ((), [])),
    }
    chosen = {part: needs for part, needs in parts.items() if part.__name__ in options.only}
    require(*dict.fromkeys(data / name for _, names in chosen.values() for name in names))
    for part, (arguments, _) in chosen.items():
        part(*arguments)


if __name__ == "__main__":
    run(main)
