import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.actuator import CommandDecoder, StatusDecoder, encode_command, encode_status
from drivers.messages import ActuatorCommand, ActuatorStatus
from tests.drivers.wire import cuts, feed_all, nmea, split


def test_lines_on_the_wire():
    assert encode_command(ActuatorCommand(7, True, 0.5, -0.0001, 500)) == nmea("$PASVC,7,A,0.500,0.000,500")
    assert encode_command(ActuatorCommand(8, False, 0.5, 1, 500)) == nmea("$PASVC,8,S,0.000,0.000,500")
    assert encode_status(ActuatorStatus(0, 7, "manual", None, -1)) == nmea("$PASVS,7,M,,-1.000")


@pytest.mark.parametrize("value", [math.nan, math.inf, 1.001, -2])
def test_no_bad_value_passes_either_end(value):
    for throttle, rudder in (value, 0), (0, value):
        with pytest.raises(ValueError, match="out of range"):
            encode_command(ActuatorCommand(1, True, throttle, rudder, 500))
        assert CommandDecoder().feed(nmea(f"$PASVC,1,A,{throttle},{rudder},500"), 0.0) == []


def test_a_broken_position_sensor_does_not_hide_the_state():
    decoder = StatusDecoder()
    assert decoder.feed(nmea("$PASVS,3,M,nan,1.02"), 2.0) == [ActuatorStatus(2.0, 3, "manual", None, 1.0)]
    assert decoder.counts["bad_position"] == 1


def test_bad_status_lines_are_counted():
    decoder = StatusDecoder()
    assert (
        decoder.feed(nmea("$PASVS,3,X,,", "$PASVS,3", "$PASVC,1,A,0,0,500") + b"$PASVS,3,R,,*00", 0.0) == []
    )
    assert decoder.counts == {"bad_fields": 2, "other_sentences": 1, "bad_checksum": 1}


@given(st.lists(st.tuples(st.integers(-1000, 1000), st.integers(-1000, 1000))), cuts)
def test_commands_survive_any_split(settings, places):
    commands = [ActuatorCommand(n, True, a / 1000, b / 1000, 500) for n, (a, b) in enumerate(settings)]
    assert feed_all(CommandDecoder(), split(b"".join(map(encode_command, commands)), places)) == commands
