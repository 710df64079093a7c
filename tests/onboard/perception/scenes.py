"""Radar scenes for the perception tests and benchmark: recorded, simulated, and drawn by rule."""

import math
from dataclasses import replace

import numpy as np

from drivers.capture import read_inputs
from drivers.messages import SpokeFrame
from drivers.navico import NavicoDecoder
from onboard.messages import Poses
from onboard.perception.radar import RadarPipeline
from onboard.perception.settings import DetectorSettings, TrackerSettings
from onboard.perception.sweeps import SweepAssembler
from onboard.sim.radar import RadarSimulator
from onboard.sim.traffic import Ship
from onboard.sim_settings import RadarSettings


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
