"""What a plotter is told by the whole service."""

import math

import pytest

from drivers.nmea import encode_sentence
from onboard.config import Config, override
from onboard.service.links import open_links, open_nmea_out
from tests.drivers.sentences import parse
from tests.voyages import ENGAGE, fault, order, sail

FERRY = {"name": "Ferry", "north_m": 600, "east_m": 300, "course_deg": 180, "speed_mps": 4, "leaves_s": 22}


def plotted(*arguments, echo=None, settings=None, **scenario):
    lines = []

    def prepare(simulation):
        def send(data):
            lines.extend((simulation.clock.now(), line) for line in data.decode().splitlines())
            for name in echo or ():  # as a multiplexer that puts its own talker on everything
                for line in data.decode().splitlines():
                    simulation.links[name].deliver(encode_sentence(f"GP{line[3:-3]}", line[0]))
            return True

        simulation.nmea_out.send = send

    settings = {"nmea_out.link": "udp://127.0.0.1:1", **(settings or {})}
    return sail(*arguments, settings=settings, prepare=prepare, **scenario), lines


def of_kind(lines, kind):
    return [(time, parse(line)) for time, line in lines if line[3:6] == kind]


def test_the_plotter_gets_own_ship_tracks_ais_alarms_and_in_auto_the_course():
    orders, faults = [ENGAGE, order("stop", 20), order("acknowledge", 38)], [fault("ais_down", 25, 5)]
    passage, lines = plotted(50, "both", targets=[FERRY], orders=orders, faults=faults)
    time, rmc = of_kind(lines, "RMC")[10]
    assert (rmc.latitude, rmc.longitude) == pytest.approx((63.46 + 5 * time / 111_450, 10.36), abs=1e-4)
    assert rmc.timestamp.hour == 12 and len(of_kind(lines, "HDT")) == pytest.approx(50, abs=3)
    ferry = [(time, ttm) for time, ttm in of_kind(lines, "TTM") if ttm.name == "FERRY"]
    time, ttm = ferry[2]
    assert float(ttm.distance) * 1852 == pytest.approx(math.hypot(600 - 9 * time, 300), abs=25)
    assert float(ttm.bearing) == pytest.approx(math.degrees(math.atan2(300, 600 - 9 * time)), abs=3)
    assert (float(ttm.dist_cpa) * 1852, float(ttm.time_cpa) * 60) == pytest.approx((300, 67 - time), rel=0.25)
    assert ferry[-1][1].status == "L" and any(line.startswith("!AIVDM") for _, line in lines)
    steered = [time for time, _ in of_kind(lines, "APB")]
    assert passage.entered("auto") < steered[0] < passage.entered("auto") + 1 and 19 < steered[-1] < 20.1
    alarms = [alr for _, alr in of_kind(lines, "ALR") if alr.description.startswith("ais_down")]
    assert [alr.alarm_con + alr.alarm_state for alr in alarms] == ["AV", "VV", "VA", "VA"]


def test_our_own_output_heard_again_does_not_stand_in_for_a_dead_sensor():
    passage, lines = plotted(
        20,
        "ais",
        echo=("navigation", "ais"),
        settings={"sim.navigation": "nmea"},
        targets=[FERRY],
        faults=[fault("navigation_silent", 10)],
    )
    assert passage.modes[-1] == ("stop", "navigation_lost") and passage.entered("stop") < 12.1
    assert of_kind(lines, "RMC")[-1][0] < 10.1
    links = passage.named("health")[-1]["links"]
    assert links["navigation"]["counts"]["own_sentences"] == 2 * len(of_kind(lines, "RMC"))
    assert links["ais"]["counts"]["repeats"] == 3
    assert sum(line.startswith("!") for _, line in lines) == 4  # two positions, and the name in two parts


def test_a_serial_line_is_not_given_more_than_it_carries():
    fleet = [FERRY | {"north_m": 2000 + 100 * n} for n in range(40)]
    _, lines = plotted(10, "ais", settings={"nmea_out.link": "serial:///dev/null?baud=4800"}, targets=fleet)
    assert 3800 < sum(len(line) + 2 for _, line in lines) <= 4800


def test_what_the_plotter_has_already_can_be_left_out():
    _, lines = plotted(
        5, "ais", settings={"nmea_out.ais": False, "nmea_out.own_ship": False}, targets=[FERRY]
    )
    assert {line[3:6] for _, line in lines} == {"APB"}


@pytest.mark.parametrize(
    ("url", "shared"),
    [("serial:///dev/null?baud=38400", True), ("tcp://127.0.0.1:1", True), ("udp://127.0.0.1:1", False)],
)
def test_a_multiplexer_that_is_an_input_too_is_opened_once(url, shared):
    config = override(Config(), {"ais.link": url, "nmea_out.link": url}, "test")
    links = open_links(config)
    assert (open_nmea_out(config, links) is links["ais"]) == shared
