"""The writer, on a bus of its own; and the logging of what the helm decided."""

import asyncio
import math
from types import SimpleNamespace

import pytest

from drivers.actuator import CommandDecoder
from drivers.messages import ActuatorCommand
from onboard.control.modes import ModeChange
from onboard.control.orders import Order
from onboard.control.verdict import FaultChange, OrderTaken
from onboard.runtime.log import make_log
from onboard.runtime.memory_link import MemoryLink
from onboard.runtime.virtual import VirtualClock
from onboard.service import Service
from onboard.service.storage import Storage
from onboard.service.tasks.steering import log_note, write
from tests.onboard.control.bench import setup_with


def written(steps, acknowledged=math.inf, down=None):
    """Each step is a time and the age of the command that the writer then finds. The link came up at 0."""
    clock, setup, decoder, happened = VirtualClock(0), setup_with(), CommandDecoder(), []
    link = MemoryLink(lambda data: happened.extend(each.sequence for each in decoder.feed(data, 0)))
    link.reset = lambda: happened.append("reset")
    bus = Service(setup, {"actuator": link}, clock, Storage(setup, clock, "sim", None, capture=False)).bus
    bus.inlets["actuator"].up_since, bus.inlets["actuator"].down = 0, down

    async def play():
        helm = SimpleNamespace(monitor=SimpleNamespace(acknowledged=acknowledged))
        writer = asyncio.create_task(write(bus, helm))
        for sequence, (time, age) in enumerate(steps):
            await clock.sleep_until(time)
            bus.commands.put((ActuatorCommand(sequence, True, 0.5, 0, 500), time - age))
        await asyncio.sleep(0.01)
        assert writer.cancel()

    clock.run(play())
    return happened


def test_a_command_more_than_two_ticks_old_is_never_sent():
    assert written([(1, 0), (2, 0.25), (3, 0.26), (4, 0)]) == [0, 1, 3]


def test_a_connection_that_is_not_read_is_dropped_and_then_given_time():
    steps = [(time, 0) for time in (1.5, 2, 5.5, 5.75)]
    assert written(steps, acknowledged=-math.inf) == [0, "reset", 2, "reset"]
    assert written(steps, acknowledged=4) == [0, 1, 2, "reset"]
    assert "reset" not in written(steps, acknowledged=-math.inf, down="refused")


@pytest.mark.parametrize(
    ("note", "logged"),
    [
        (ModeChange(0, "auto", "order", "why"), ("info", "mode", "auto", "order", "why")),
        (ModeChange(0, "stop", "radar_lost", "why"), ("warning", "mode", "stop", "radar_lost", "why")),
        (FaultChange("radar_lost", "why"), ("error", "fault", "radar_lost", True, "stop", "why")),
        (FaultChange("radar_lost", "why", True), ("error", "fault", "radar_lost", True, "hold", "why")),
        (FaultChange("storage", "why"), ("warning", "fault", "storage", True, "warn", "why")),
        (FaultChange("radar_lost", None), ("info", "fault", "radar_lost", False, "stop", "cleared")),
        (OrderTaken(Order(order="stop"), ()), ("info", "order", "stop", "operator", True, [], [])),
        (
            OrderTaken(Order(order="stop"), ("no",)),
            ("warning", "order", "stop", "operator", False, ["no"], []),
        ),
    ],
)
def test_what_the_helm_notes_is_logged_at_its_level(note, logged):
    events = []
    log_note(make_log(VirtualClock(0), [events.append]), note)
    ((name, _, _, level, *fields),) = (event.values() for event in events)
    assert (level, name, *fields) == logged
