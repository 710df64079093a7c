"""Radar scenes for the perception tests and benchmark: recorded, simulated, and drawn by rule."""

import math
import statistics
from dataclasses import replace
from itertools import dropwhile

import numpy as np
from scipy.optimize import linear_sum_assignment

from bcmpc.maths import wrap
from drivers.ais import AisDecoder
from drivers.capture import read_inputs
from drivers.messages import AisPosition, SpokeFrame
from drivers.navico import NavicoDecoder, unpack
from drivers.seapath import SeapathDecoder
from onboard.config.sim import RadarSettings
from onboard.geodesy import LocalFrame
from onboard.messages import Poses
from onboard.perception.arrays import wrapped
from onboard.perception.radar import RadarPipeline
from onboard.perception.scans import scan_of_points
from onboard.perception.settings import DetectorSettings, TrackerSettings
from onboard.perception.sweeps import SweepAssembler
from onboard.sim.radar import RadarSimulator
from onboard.sim.traffic import Ship


def assemble(frames):
    assembler = SweepAssembler()
    return [sweep for frame in frames if (sweep := assembler.add(frame))]


def recorded_frames(path):
    decoder, inputs = NavicoDecoder(), read_inputs([path])
    for item in inputs:
        if item.channel == "radar":
            messages = decoder.feed(item.data, (item.utc_ns - inputs.survey.start_utc_ns) / 1e9)
            yield from (message for message in messages if isinstance(message, SpokeFrame))


def at_rest(heading=0.0, *, assumed=True):
    return Poses(np.zeros(1), np.zeros(1), np.zeros(1), np.full(1, heading), assumed)


def perceive(sweeps, poses, land=(), profile="default", **detector):
    pipeline = RadarPipeline(DetectorSettings(**detector), TrackerSettings(profile=profile), land)
    return [pipeline.process(sweep, poses) for sweep in sweeps]


def speed_of(track):
    return math.hypot(track.v_north, track.v_east)


def tracks_near(picture, north, east, within=50.0):
    return [track for track in picture.tracks if math.dist((track.north, track.east), (north, east)) < within]


def with_boat(frames, position_at, seed=0):
    """The frames with a small boat drawn in, 4° by 8 m and 2 m astray, like the small real echoes."""
    rng, samples, stray = np.random.default_rng(seed), np.arange(1024) + 0.5, np.zeros(2)
    for frame in frames:
        north, east = position_at(frame.time)
        off = (frame.angles - math.atan2(east, north) + math.pi) % math.tau - math.pi
        if np.abs(off).min() > math.radians(5):
            stray = rng.normal(0, 2, 2)
            yield frame
            continue
        across = (off + stray[0] / math.hypot(north, east)) / math.radians(2)
        along = (samples * frame.ranges[:, None] / 1024 - math.hypot(north, east) + stray[1]) / 4
        lit = np.where(across[:, None] ** 2 + along**2 < 1, 15, 0).astype(np.uint8)
        yield replace(frame, packed=frame.packed | lit[:, 0::2] | lit[:, 1::2] << 4)


def painted(paint, revolutions, *, range_m=512.0, period=2.5, poses=None):
    """Frames from a perfect radar. `paint(time, north, east)` says which of these places echo."""
    poses, distance = poses or at_rest(), (np.arange(1024, dtype=np.float32) + 0.5) * range_m / 1024
    for k in range(64 * revolutions):
        spokes = np.arange(32 * k, 32 * k + 32)
        times, angles = spokes * period / 2048, (spokes + 1024) % 2048 * math.tau / 2048
        north, east, heading = (
            np.interp(times, poses.times, axis).astype(np.float32)[:, None]
            for axis in (poses.north, poses.east, poses.heading)
        )
        bearing = angles.astype(np.float32)[:, None] + heading
        lit = paint(times[:, None], north + distance * np.cos(bearing), east + distance * np.sin(bearing))
        levels = np.where(lit | (np.arange(1024) < 6), np.uint8(15), np.uint8(0))
        packed = levels[:, 0::2] | levels[:, 1::2] << 4
        yield SpokeFrame(float(times[-1]), angles, np.full(32, range_m), np.full(32, np.nan), False, packed)


def boxes(*outlines):
    """Paints rectangles: north, east, length northwards, width, and optionally velocity."""

    def paint(time, north, east):
        lit = np.zeros(north.shape, dtype=bool)
        for n, e, length, width, *velocity in outlines:
            n, e = (np.float32(x + v * time) for x, v in zip((n, e), velocity or (0, 0), strict=True))
            lit |= (np.abs(north - n) < length / 2) & (np.abs(east - e) < width / 2)
        return lit

    return paint


def vessel(north, east, course_deg=0.0, speed=0.0, length=10.0, start=0.0):
    """A hull as a function of time. It lies still until `start`, then gathers way over ten seconds."""
    course = math.radians(course_deg)

    def at(time):
        moving = max(time - start, 0.0)
        run = speed * (time if not start else moving**2 / 20 if moving < 10 else moving - 5)
        position = north + run * math.cos(course), east + run * math.sin(course)
        return Ship(f"{north},{east}", None, None, *position, course, speed, length, length / 5)

    return at


def simulated(vessels, seconds, *, speed=0.0, turn_dps=0.0, land=(), seed=0, **radar):
    """Sweeps and poses from the simulated radar, on a boat that leaves (0, 0) northwards."""
    times = np.arange(0, seconds, 0.05)
    heading = math.radians(turn_dps) * times
    north, east = (np.cumsum(speed * 0.05 * axis(heading)) for axis in (np.cos, np.sin))
    simulator, decoder = (
        RadarSimulator(RadarSettings(**radar), land, np.random.default_rng(seed)),
        NavicoDecoder(),
    )
    frames = (
        message
        for time, *pose in np.column_stack([times, north, east, heading]).tolist()
        for datagram in simulator.frames(time, *pose, lambda when: [hull(when) for hull in vessels])
        for message in decoder.feed(datagram, time)
        if isinstance(message, SpokeFrame)
    )
    return assemble(frames), Poses(times, north, east, heading)


def following(pictures, hull):
    """The hull's true state and the nearest track, for each scan that has one near it."""
    for picture in pictures:
        ship = hull(picture.time)
        if near := tracks_near(picture, ship.north, ship.east, 50 + ship.length / 2):
            yield (
                ship,
                min(near, key=lambda track: math.dist((track.north, track.east), (ship.north, ship.east))),
            )


def course_error(pictures, hull):
    """RMS in degrees, from when the track is first called moving."""
    pairs = dropwhile(lambda pair: pair[1].fixed, following(pictures, hull))
    errors = [wrap(math.atan2(track.v_east, track.v_north) - ship.course) for ship, track in pairs]
    return math.degrees(math.sqrt(statistics.fmean(error**2 for error in errors)))


def hard_turn(seed, seconds):
    """Own ship circles at 15 m/s and 10°/s, with a buoy 400 m off and a 2.5 m/s boat at 300 to 1,000 m."""
    bearing, course, distance = np.random.default_rng(seed).uniform([0, 0, 300], [math.tau, 360, 1000])
    buoy = vessel(-400 * math.cos(bearing), -400 * math.sin(bearing), length=3)
    boat = vessel(distance * math.cos(bearing), distance * math.sin(bearing), course, 2.5)
    return buoy, boat, *simulated([buoy, boat], seconds, speed=15, turn_dps=10, seed=seed)


def coast(seed):
    """A ragged shore at least 150 m east of a northward track, and five islets to the west."""
    rng, north, round_about = (
        np.random.default_rng(seed),
        np.arange(-1500, 3500, 60.0),
        np.arange(11) * math.tau / 11,
    )
    east = np.cumsum(rng.normal(0, 25, len(north)))
    outlines = [[*zip(north, east - east.min() + 150, strict=True), (3500, 3000), (-1500, 3000)]]
    for centre_north, centre_east, size in rng.uniform([0, -1200, 15], [2500, -300, 150], (5, 3)):
        radius = size * rng.uniform(0.7, 1.2, len(round_about))
        outlines.append(
            zip(
                centre_north + radius * np.cos(round_about),
                centre_east + radius * np.sin(round_about),
                strict=True,
            )
        )
    return tuple((tuple(outline),) for outline in outlines)


def crowd(targets, false_alarms, scans, side=3000.0):
    """Scans of targets all over a square. The false alarms begin with the tenth."""
    rng = np.random.default_rng(0)
    start, velocity = rng.uniform(-side / 2, side / 2, (targets, 2)), rng.normal(0, 3, (targets, 2))
    for time in np.arange(scans) * 2.5:
        clutter = rng.uniform(-side / 2, side / 2, (false_alarms if time > 22 else 0, 2))
        points = np.vstack([start + velocity * time + rng.normal(0, 5, start.shape), clutter])
        yield scan_of_points(float(time), np.zeros(2), points, TrackerSettings())


# In the open water of 4g-heading: when the boat appears, where, and its velocity.
CROSSINGS = (
    (0, (300, -300), (0, 5)),
    (15, (300, -300), (0, 5)),
    (15, (350, -100), (-2, -2)),
    (0, (-150, -300), (0, 3)),
    (20, (400, -100), (0, 8)),
    (0, (200, -250), (2, 0)),
)


def drawn_boat(frames, after, start, velocity):
    """How many revolutions the boat takes to be confirmed, and the pictures since it appeared."""
    appears = frames[0].time + after

    def position_at(time):
        return np.add(start, np.multiply(velocity, time - appears)) if time >= appears else (1e5, 0)

    pictures = [p for p in perceive(assemble(with_boat(frames, position_at)), at_rest()) if p.time > appears]
    held = [bool(tracks_near(picture, *position_at(picture.time), 25)) for picture in pictures]
    return held.index(True) + 1, pictures


def echoes_and_ais(path):
    """The last revolution's picture, and the AIS stations within its range, as north + i·east."""
    navigation, ais, fixes, stations = SeapathDecoder(), AisDecoder(), [], {}
    for item in read_inputs([path]):
        if item.channel == "navigation":
            fixes += navigation.feed(item.data, item.utc_ns / 1e9)
        elif item.channel == "ais":
            reports = (m for m in ais.feed(item.data, 0.0) if isinstance(m, AisPosition))
            stations |= {m.mmsi: m for m in reports if m.lat_deg is not None and not m.own and not m.virtual}
    own = [fix for fix in fixes if fix.lat_deg is not None and fix.heading is not None][-1]
    frame = LocalFrame(own.lat_deg, own.lon_deg)
    picture = perceive(assemble(recorded_frames(path)), at_rest(own.heading, assumed=False))[-1]
    vessels = np.array([complex(*frame.to_local(m.lat_deg, m.lon_deg)) for m in stations.values()])
    return picture, vessels[np.abs(vessels) < picture.sweep.range]


def on_echoes(picture, vessels):
    """How many have an echo within 1° and four samples."""
    sweep = picture.sweep
    video, bearings = unpack(sweep.packed), sweep.angles + picture.poses.heading[0]
    beside = np.abs(wrapped(bearings - np.angle(vessels)[:, None])) < math.radians(1)
    samples = (np.abs(vessels) / sweep.range * 1024).astype(int)
    return sum(video[spokes, k - 4 : k + 5].any() for spokes, k in zip(beside, samples, strict=True))


def pair_up(detections, vessels):
    """Detection over vessel, for one-to-one pairs within 3° and 3 % of range."""
    ratios = detections[:, None] / vessels
    misfit = np.maximum(np.abs(np.angle(ratios)) / math.radians(3), np.abs(np.abs(ratios) - 1) / 0.03)
    pairs = linear_sum_assignment(np.where(misfit < 1, misfit, 1e3))
    return ratios[pairs][misfit[pairs] < 1]
