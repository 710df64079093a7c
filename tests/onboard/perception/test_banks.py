"""What an uncharted bank must not be taken for, and what must not be taken for it."""

import numpy as np
import pytest

from bcmpc import Obstacle
from onboard.perception.banks import Banks
from onboard.perception.radar import RadarPipeline
from onboard.perception.settings import DetectorSettings, TrackerSettings
from onboard.perception.tracking.tracks import Track
from tests.onboard.perception.scenes import assemble, at_rest, painted, perceive


def track(north, v_north=2.0, length=250.0):
    return Track(1, north, 50, v_north, 0, 6, 0.3, length, 40, 0, 0, False)


@pytest.mark.parametrize(
    ("history", "fixed"),
    [
        ([track(20)], True),
        ([track(300, length=60), track(20)], True),  # a boat's track that has run into the bank
        ([track(-300), track(20)], False),  # a ship that has come up from astern
        ([track(20, v_north=-2)], False),
        ([track(20, length=60)], False),
    ],
)
def test_what_is_long_and_begins_to_move_alongside_is_a_bank(history, fixed):
    banks = Banks()
    (last,) = [banks.stilled((each,), at_rest()) for each in history][-1]
    assert last.fixed == fixed and (last.v_north == 0) == fixed


@pytest.mark.parametrize("reported", [True, False])
def test_a_vessel_that_ais_reports_leaves_no_cells_where_her_echo_runs_into_the_banks(reported):
    def paint(time, north, east):
        bank = (east > 40) & (east < 90) & (np.abs(north) < 400)
        return bank | ((np.abs(north - 60 - time) < 12) & (east > 15) & (east < 41))

    pipeline = RadarPipeline(DetectorSettings(), TrackerSettings())
    for sweep in assemble(painted(paint, 8)):
        her = Obstacle("her", 60 + sweep.end, 25, 1, 0, length=14, width=4)
        picture = pipeline.process(sweep, at_rest(assumed=False), [her] * reported)
    cells = np.array(picture.fixed_echoes)
    assert len(cells) > 100 and (cells[:, 1].min() < 30) != reported


def test_close_aboard_a_shore_is_given_solid_and_farther_off_as_an_outline():
    quay = painted(lambda _, north, east: (east > 10) & (east < 60) & (np.abs(north) < 400), 5)
    cells = set(perceive(assemble(quay), at_rest(assumed=False))[-1].fixed_echoes)
    assert (5, 35) in cells and (205, 35) not in cells and (205, 15) in cells
