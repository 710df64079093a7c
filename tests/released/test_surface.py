"""What a release offered to programs may grow, and never shrink."""

import json
from pathlib import Path

import pytest

from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*/surface.json"))


def takes_the_same_calls(old, new):
    """Parameters may be added if they are optional and come last, and may become optional."""
    old, new = [each.split() for each in old], [each.split() for each in new]
    positional = [each[0] for each in old if each[1].startswith("positional")]
    now = {name: (kind, need) for name, kind, need in new}
    return (
        [each[0] for each in new if each[1].startswith("positional")][: len(positional)] == positional
        and all(name in now and now[name][0] in (kind, "positional_or_keyword") for name, kind, _ in old)
        and {name for name in now if now[name][1] == "required"}
        <= {name for name, _, need in old if need == "required"}
    )


def losses(released, present):
    lost = []
    for part, entries in released.items():
        for name, old in entries.items():
            new = present[part].get(name)
            if new is None or (part == "python" and not takes_the_same_calls(old, new)):
                lost.append(f"{part}: {name}")
            elif part != "python":
                lost += [f"{part}: {name}: {item}" for item in old if item not in new]
            if part == "commands":
                added = [flag for flag in new or () if flag not in old and flag.count(" ") == 0]
                lost += [f"{name} needs {flag}" for flag in added if f"{flag} may be left out" not in new]
    return lost


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
def test_nothing_released_is_gone(release):
    assert not losses(json.loads(release.read_text()), surface())


@pytest.mark.parametrize(
    ("part", "name", "change"),
    [
        ("python", "bcmpc.Planner.plan", lambda old: old[:-1]),
        ("python", "bcmpc.Planner.plan", lambda old: [*old, "extra keyword_only required"]),
        ("python", "bcmpc.Obstacle", lambda old: [old[0], old[2], old[1], *old[3:]]),
        ("python", "drivers.messages.NavFix.utc", lambda old: None),
        ("commands", "ctl", lambda old: [item for item in old if item != "argument 1 standby"]),
        ("commands", "sim", lambda old: [*old, "--boat"]),
        ("keys", "configuration", lambda old: old[1:]),
        ("log", "plan", lambda old: old[1:]),
        ("http", "routes", lambda old: old[1:]),
    ],
)
def test_a_loss_would_be_noticed(part, name, change):
    released, present = json.loads(RELEASES[0].read_text()), json.loads(RELEASES[0].read_text())
    present[part][name] = change(present[part][name])
    assert len(losses(released, present)) == 1


def test_the_service_and_the_configuration_are_where_they_were():
    from onboard import config, service

    sections = "Radar", "Navigation", "Ais", "Actuator", "Log", "Safety", "Console"
    names = "LINKS", "AnyLink", "AtRest", "Config", "LeverArm", "load_config", "override"
    assert all(hasattr(config, name) for name in (*names, *(f"{each}Section" for each in sections)))
    assert service.Service
