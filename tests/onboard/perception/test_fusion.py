import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.messages import AisOther, AisPosition, AisStatic
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState
from onboard.perception.fusion import Fusion
from onboard.perception.radar import RadarPicture
from onboard.perception.settings import FusionSettings
from onboard.perception.tracking.tracks import Track
from tests.onboard.perception.scenes import at_rest

FRAME = LocalFrame(63.4, 10.4)
OWN = OwnState(0, 0, 0, 0, 0, 0, 0)


def report(time, north, east, speed=5.0, *, message=1, mmsi=7, **fields):
    position = AisPosition(time, message, mmsi, False, *FRAME.to_geodetic(north, east), 0.0, speed, 0.0)
    return replace(position, **fields)


def hull(length=100.0, mmsi=7):
    return AisStatic(0, 5, mmsi, False, "GUNNERUS", 0.8 * length, 0.2 * length, 8, 8)


def radar(time, *tracks, mapped=()):
    tracks = tuple(Track(k, n, e, v, 0, 6, 0.3, 15, 5, 0, time, v == 0) for k, n, e, v in tracks)
    return RadarPicture(time, (), tracks, ((5.0, 5.0),), 10.0, None, at_rest(), frozenset(mapped))


def fusion(*messages, **settings):
    result = Fusion(FusionSettings(**settings))
    for message in messages:
        result.add_ais(message, FRAME)
    return result


def test_ais_alone_gives_the_middle_of_the_hull_predicted_with_growing_doubt():
    fused = fusion(hull(), report(0, 500, 0))
    (early,), (late,) = (fused.picture(now, None, OWN).targets for now in (0, 40))
    assert (late.name, late.mmsi, late.age, late.obstacle.length) == ("GUNNERUS", 7, 40, 100)
    assert (early.obstacle.north, late.obstacle.north) == pytest.approx((530, 730), abs=0.1)
    assert late.obstacle.position_sigma > 2 * early.obstacle.position_sigma


def test_a_name_and_a_hull_from_separate_messages_are_both_kept():
    parts = AisStatic(0, 24, 7, False, "ELLI"), AisStatic(0, 24, 7, False, None, 6, 4, 1, 2)
    for messages in (parts, parts[::-1]):
        (target,) = fusion(*messages, report(0, 500, 0)).picture(0, None, OWN).targets
        assert (target.name, target.obstacle.length, target.obstacle.width) == ("ELLI", 10, 3)


def test_what_is_no_obstacle():
    messages = (
        report(0, 100, 0, own=True),
        report(0, 100, 0, message=21, virtual=True),
        report(0, 100, 0, lat_deg=None),
        report(0, 0, 0, lat_deg=-63.4, lon_deg=-169.6),
        report(0, 50_000, 0),
        AisOther(0, 4, 9, False),
    )
    assert all(fusion(message).picture(0, None, OWN).targets == () for message in messages)


@pytest.mark.parametrize(
    ("fields", "kept", "gone"),
    [
        ({"speed": 5.0}, 60, 120),
        ({"speed": 5.0, "message": 18}, 120, 200),
        ({"speed": 0.8, "message": 18}, 550, 700),
        ({"speed": 0.0, "status": 1}, 550, 700),
        ({"speed": None, "message": 21}, 550, 700),
    ],
)
def test_reports_age_by_class_and_status(fields, kept, gone):
    fused = fusion(report(0, 500, 0, **fields))
    assert [len(fused.picture(now, None, OWN).targets) for now in (kept, gone)] == [1, 0]


@pytest.mark.parametrize("first", [1, 27])
def test_coarse_reports_keep_a_target_alive_and_never_make_it_jump(first):
    fused = fusion(report(0, 500, 0, message=first))
    for now, error in ((5, 150), (185, -170), (365, 120)):
        fused.add_ais(report(now, 500 + 5 * now + error, error / 2, message=27), FRAME)
        (target,) = fused.picture(now, None, OWN).targets
        assert (target.obstacle.north, target.obstacle.east) == pytest.approx((500 + 5 * now, 0), abs=1)
    assert target.obstacle.position_sigma >= 100


def test_a_flood_of_stations_keeps_the_nearest():
    flood = (report(0, 5000 + k, 0, mmsi=100 + k) for k in range(300))
    targets = fusion(report(0, 200, 0), *flood, max_ais_targets=50).picture(0, None, OWN).targets
    assert len(targets) <= 50
    assert 7 in {target.mmsi for target in targets}


def test_a_vessel_seen_by_both_is_one_obstacle_under_one_id_as_sources_come_and_go():
    fused = fusion(hull())
    pictures = [fused.picture(0, radar(0, (1, 530, 4, 5)), OWN)]
    fused.add_ais(report(2, 510, 0), FRAME)
    pictures.append(fused.picture(2, radar(2, (1, 540, 4, 5)), OWN))
    pictures.append(fused.picture(10, radar(10), OWN))
    pictures.append(fused.picture(20, radar(20, (2, 630, -3, 5)), OWN))
    pictures.append(fused.picture(200, radar(200, (2, 1530, 0, 5)), OWN))
    targets = [target for picture in pictures for target in picture.targets]
    assert [(t.track_id, t.mmsi) for t in targets] == [(1, None), (1, 7), (None, 7), (2, 7), (2, None)]
    assert {target.obstacle.id for target in targets} == {"radar:1"}
    assert (targets[1].name, targets[1].obstacle.length) == ("GUNNERUS", 100)


def test_a_ships_own_echoes_are_absorbed_but_not_a_boat_beside_it_or_a_buoy_it_passes():
    tracks = (1, 640, 0, 5), (2, 490, 5, 5), (3, 560, 45, 5), (4, 600, -15, 0)
    targets = fusion(hull(200), report(0, 500, 0)).picture(0, radar(0, *tracks), OWN).targets
    assert sorted((t.track_id, t.mmsi) for t in targets) == [(1, 7), (3, None), (4, None)]


@pytest.mark.parametrize(("speed", "mapped"), [(1.0, ()), (1.0, (1,)), (0.0, (1,))])
def test_a_vessel_is_not_pulled_onto_a_piece_of_the_bank(speed, mapped):
    picture = fusion(report(0, 100, 0, speed)).picture(0, radar(0, (1, 100, 25, 0), mapped=mapped), OWN)
    hers, *others = picture.targets
    assert (hers.obstacle.east, hers.track_id) == (pytest.approx(0, abs=0.1), None)
    assert len(others) == (not mapped)


def test_a_boat_is_not_paired_with_an_echo_that_takes_in_the_shore():
    seen = radar(0, (1, 110, 10, 5))
    seen = replace(seen, tracks=(replace(seen.tracks[0], length=300),))
    targets = fusion(hull(15), report(0, 100, 0)).picture(0, seen, OWN).targets
    assert [(target.track_id, target.mmsi) for target in targets] == [(None, 7), (1, None)]


def test_when_a_vessel_does_not_do_what_it_reported_the_echo_is_followed():
    fused = fusion(report(0, 500, 0, message=18))
    fused.picture(0, radar(0, (1, 500, 0, 5)), OWN)
    (target,) = fused.picture(8, radar(8, (1, 510, 0, -1)), OWN).targets
    assert (target.obstacle.north, target.obstacle.v_north) == pytest.approx((510, -1), abs=6.1)
    assert target.obstacle.v_north == -1
    assert len({t.obstacle.id for t in fused.picture(60, radar(60, (1, 460, 0, -1)), OWN).targets}) == 2


@given(
    st.lists(st.tuples(*[st.integers(-120, 120)] * 4, st.sampled_from([0, 5, -5])), min_size=1, max_size=6)
)
def test_every_echo_stays_covered_and_ids_stay_unique(steps):
    fused = fusion()
    for now, (a, b, c, d, speed) in enumerate(steps):
        fused.add_ais(report(now, 500 + a, 0, mmsi=7), FRAME)
        fused.add_ais(report(now, 500 + b, 20, mmsi=8), FRAME)
        seen = radar(now, (1, 500 + c, 0, speed), (2 + now % 2, 500 + d, 20, 5))
        obstacles = [target.obstacle for target in fused.picture(now, seen, OWN).targets]
        assert len({o.id for o in obstacles}) == len(obstacles)
        for t in seen.tracks:
            assert min(math.dist((o.north, o.east), (t.north, t.east)) for o in obstacles) <= 6.01


def test_tracks_coast_when_the_radar_falls_silent_and_what_is_fixed_stays():
    fused, seen = fusion(), radar(0, (1, 500, 0, 5), (2, 0, 300, 0), (3, 5, 5, 0), mapped=[3])
    boat, _ = fused.picture(20, seen, OWN).targets
    assert (boat.obstacle.north, boat.age) == (600, 20)
    assert boat.obstacle.position_sigma > 15
    later = fused.picture(100, seen, OWN)
    assert ([target.track_id for target in later.targets], later.fixed_echoes) == ([2], ((5, 5),))
