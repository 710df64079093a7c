import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.messages import SpokeFrame
from onboard.perception.sweeps import SweepAssembler
from tests.onboard.perception.scenes import assemble, at_rest, perceive, recorded_frames

RING = np.zeros((32, 512), np.uint8)
RING[:, :3] = 0xFF


def frame(time, spoke, range_m=500.0, packed=RING):
    angles = (spoke + np.arange(32)) % 2048 * math.tau / 2048
    return SpokeFrame(time, angles, np.full(32, range_m), np.full(32, np.nan), False, packed)


def steady(count, period=2.5, start=0.0, spoke=1024):
    return [frame(start + (k + 1) * period / 64, spoke + 32 * k) for k in range(count)]


@pytest.mark.parametrize("period", [1.25, 2.51, 2.87])
def test_a_sweep_per_revolution_with_the_period_measured(period):
    sweeps = assemble(steady(64 * 5 + 2, period))
    assert len(sweeps) == 5
    assert [sweep.period for sweep in sweeps] == pytest.approx([period] * 5, rel=0.01)
    assert not any(sweep.blind for sweep in sweeps)


def test_the_cut_moves_astern_from_wherever_the_radar_starts():
    for spoke in (0, 512, 1536):
        assert math.degrees(assemble(steady(64 * 20, spoke=spoke))[-1].angles[-1]) == pytest.approx(
            180, abs=6
        )


@pytest.mark.parametrize("jump", [-8, -40, 100, 512])
def test_a_jump_or_a_step_back_makes_no_false_revolution(jump):
    for before in (64 + 32, 128):  # at the bow, and at the cut
        spoke = 1024 + 32 * before + jump
        sweeps = assemble(steady(before) + steady(64 * 4 + 16 - before, start=before * 2.5 / 64, spoke=spoke))
        assert len(sweeps) == 4
        assert sweeps[-1].period == pytest.approx(2.5, rel=0.01)


def test_a_blind_spell_is_blind_even_when_two_sweeps_share_it():
    frames = steady(64 * 4 + 2)
    frames[118:138] = [
        frame(f.time, 1024 + 32 * k, packed=0 * RING) for k, f in enumerate(frames[118:138], 118)
    ]
    assert [sweep.blind for sweep in assemble(frames)] == [False, True, True, False]


def test_a_few_lost_frames_are_not_blindness_but_many_are():
    frames = steady(64 * 3 + 2)
    assert not any(sweep.blind for sweep in assemble(f for k, f in enumerate(frames) if k % 10))
    assert all(sweep.blind for sweep in assemble(frames[::2]))


def test_no_sweep_spans_an_outage():
    sweeps = assemble(steady(100) + steady(140, start=60.0, spoke=300))
    assert len(sweeps) == 3
    assert all(sweep.end - sweep.start < 2.7 for sweep in sweeps)


def test_a_stuck_antenna_is_reported_blind():
    sweeps = assemble(frame(k * 0.04, 0) for k in range(500))
    assert len(sweeps) == 2
    assert all(sweep.blind for sweep in sweeps)


def test_a_placeholder_is_ignored():
    frames = steady(130)
    frames.insert(20, frame(frames[19].time, 700, range_m=0.0))
    assert [len(sweep.frames) for sweep in assemble(frames)] == [len(s.frames) for s in assemble(steady(130))]


def test_late_frames_do_not_skew_the_spokes_times():
    frames = steady(66)
    frames[10:12] = [frame(frames[12].time, 1024 + 32 * k) for k in (10, 11)]
    times = assemble(frames)[0].times
    assert times == pytest.approx((np.arange(len(times)) + 1) * 2.5 / 2048, abs=0.005)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0.0, 0.04, 0.5, 3.0]),
            st.integers(-200, 900),
            st.sampled_from([0.0, 98.0, 1809.0, 72704.0]),
            st.integers(0, 511),
        ),
        min_size=5,
        max_size=20,
    )
)
def test_any_stream_of_frames_gives_finite_pictures(steps):
    assembler, time, spoke, sweeps = SweepAssembler(), 0.0, 0, []
    for wait, turn, range_m, echo in steps:
        time, spoke, packed = time + wait, spoke + turn, RING.copy()
        packed[:, echo : echo + 8] = 0xF3
        sweeps += filter(None, [assembler.add(frame(time, spoke, range_m, packed))])
    for picture in perceive(sweeps, at_rest()):
        assert picture.sweep.start <= picture.time
        assert np.isfinite([(d.north, d.east, d.extent, *d.covariance) for d in picture.detections]).all()


def test_a_real_radar_stepping_through_its_ranges(data):
    sweeps = assemble(recorded_frames(data / "radar" / "4g-ranges-nm.pcap.gz"))
    assert 56 <= len(sweeps) <= 58
    assert (sweeps[8].period, sweeps[-1].period) == pytest.approx((2.51, 2.87), abs=0.02)
    changed = [len(set(sweep.ranges)) > 1 for sweep in sweeps]
    blind = [k for k, sweep in enumerate(sweeps) if sweep.blind]
    assert blind[0] == 0
    assert len(blind) >= 6
    assert all(changed[k] or changed[k - 1] for k in blind[1:])
