import math

import numpy as np
import pytest
from scipy import ndimage

from drivers.messages import RadarStatus, SpokeFrame
from drivers.navico import NavicoDecoder, unpack
from onboard.config.sim import RadarSettings
from onboard.sim.radar import RadarSimulator
from onboard.sim.traffic import Ship

CLEAN = {
    "detection_probability": 1,
    "glint_m": 0,
    "bearing_noise_deg": 0,
    "clutter_per_scan": 0,
    "speckle_per_scan": 0,
    "interference_per_scan": 0,
}
RING = 6
SAMPLE_M = RadarSettings().range_m / 1024


def radar(land=(), seed=0, **settings):
    return RadarSimulator(RadarSettings(**settings), land, np.random.default_rng(seed))


def boat(north, east, length=12.0, course=0.0):
    return Ship(f"{north} {east}", None, None, north, east, course, 0, length, length / 5)


def listen(simulator, ships=(), seconds=2.6, start=0, speed=0, yaw_rate=0):
    decoder = NavicoDecoder()
    return [
        message
        for now in np.arange(start, start + seconds, 0.05).tolist()
        for datagram in simulator.frames(
            now, speed * now, 0, yaw_rate * now % math.tau, lambda _: list(ships)
        )
        for message in decoder.feed(datagram, now)
    ]


def frames(messages):
    return [message for message in messages if isinstance(message, SpokeFrame)]


def video(messages):
    """Spokes in the order sent, without the ring."""
    samples = np.vstack([unpack(frame.packed) for frame in frames(messages)])
    samples[:, :RING] = 0
    return samples


def test_the_stream_is_that_of_a_4g():
    messages = listen(radar(), [boat(500, 0)], seconds=10)
    samples = np.vstack([unpack(frame.packed) for frame in frames(messages)])
    assert len(frames(messages)) == pytest.approx(255, abs=3)
    assert not any(frame.lost_before for frame in frames(messages))
    assert samples[:, :RING].all()
    assert set(np.unique(samples)) == {*range(13), 15}
    assert {message.state for message in messages if isinstance(message, RadarStatus)} == {"transmit"}


@pytest.mark.parametrize("bearing_deg", [0, 45, 100, 290])
@pytest.mark.parametrize(("speed", "yaw_rate"), [(0, 0), (15, math.radians(10)), (15, math.radians(-25))])
def test_each_spoke_sees_from_where_the_antenna_then_is(bearing_deg, speed, yaw_rate):
    truth = 600 * np.array([math.cos(math.radians(bearing_deg)), math.sin(math.radians(bearing_deg))])
    messages = listen(radar(**CLEAN), [boat(*truth)], 9, speed=speed, yaw_rate=yaw_rate)
    samples, angles = video(messages), np.concatenate([frame.angles for frame in frames(messages)])
    labels, count = ndimage.label(samples)
    assert count >= 2
    spoke, sample = ndimage.center_of_mass(samples, labels, 2)
    time = spoke * 2.51 / 2048
    bearing, distance = angles[round(spoke)] + yaw_rate * time, (sample + 0.5) * SAMPLE_M
    assert math.dist((speed * time + distance * math.cos(bearing), distance * math.sin(bearing)), truth) < 5


def test_echoes_have_the_size_of_the_beam_and_the_hull():
    def extent(ship):
        lit = video(listen(radar(**CLEAN), [ship]))[:2048] > 0
        return lit.any(axis=1).sum() * 360 / 2048, lit.any(axis=0).sum() * SAMPLE_M

    width_deg, depth_m = extent(boat(1000, 0))
    assert 3 < width_deg < 8 and 15 < depth_m < 45
    assert extent(boat(1000, 0, length=180))[1] > 170
    assert extent(boat(1000, 0, length=180, course=math.pi / 2))[0] > 11


def test_a_boat_is_missed_at_the_stated_rate():
    simulator = radar(**CLEAN | {"detection_probability": 0.6})
    lit = video(listen(simulator, [boat(500, 500)], 2.51 * 40)).any(axis=1)
    assert 17 <= ndimage.label(lit)[1] <= 31


def test_clutter_comes_at_the_stated_rate():
    samples = video(listen(radar(**CLEAN | {"clutter_per_scan": 10}), seconds=2.51 * 6))
    assert 40 <= ndimage.label(samples)[1] <= 80


def test_land_shines_and_hides_what_is_behind_it():
    island = (((500, -300), (500, 300), (800, 300), (800, -300)),)
    lit = video(listen(radar((island,), **CLEAN), [boat(1000, 0), boat(-1300, 0)])).any(axis=0)
    ranges = np.flatnonzero(lit) * SAMPLE_M
    assert 480 < ranges.min() < 500
    assert not ((ranges > 850) & (ranges < 1250)).any()
    assert ranges.max() > 1300


def test_faults_blind_silence_and_shorten_it():
    simulator = radar()
    simulator.blind = True
    assert not any(frame.packed.any() for frame in frames(listen(simulator)))
    simulator.blind, simulator.transmitting = False, False
    assert {getattr(message, "state", None) for message in listen(simulator, start=2.6)} == {"standby"}
    simulator.transmitting, simulator.range_m = True, 98
    after = frames(listen(simulator, [boat(0, 0, length=100)], start=5.2))
    assert {frame.ranges[0] for frame in after} == {98}


def test_the_same_seed_gives_the_same_video():
    first, again, other = (video(listen(radar(seed=seed), [boat(300, 300)])) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
