from onboard.config import Config
from onboard.config.setup import load_setup
from onboard.files.route import Route
from onboard.geodesy import LocalFrame

FRAME = LocalFrame(-17, 179.999)
ISLAND = tuple(FRAME.to_geodetic(*corner) for corner in [(10, -300), (10, 300), (500, 300), (500, -300)])
ANTIPODE = ((17, -0.001), (17.1, 0), (17, 0.1))


def site(**areas):
    return load_setup(Config()).model_copy(update=areas).site(FRAME)


def test_land_across_the_180th_meridian_is_found_at_rest_and_under_way():
    island = site(land=((ISLAND,), (ANTIPODE,)))
    assert len(island.chart.land) == 1
    assert island.land_within(20, (0, 0), (0, 0)) and island.land_within(1, (-500, 0), (900, 0))
    assert not island.land_within(5, (0, 0), (-100, 0))


def test_a_fence_on_the_other_side_of_the_earth_still_fences():
    assert site(geofence=((ANTIPODE,),)).outside_fence(0, 0)
    assert not site(geofence=((ISLAND,),)).outside_fence(100, 0)
    assert not site().outside_fence(0, 0)


def test_leg_speeds_are_cut_to_the_boats_top_speed():
    route = Route(
        waypoints=[{"lat_deg": -17, "lon_deg": 180, "speed_mps": 30}, {"lat_deg": -17, "lon_deg": -179.9}]
    )
    assert [waypoint.speed for waypoint in site().waypoints(route)] == [
        load_setup(Config()).vessel.top_speed,
        5,
    ]
