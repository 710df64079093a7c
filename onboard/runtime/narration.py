"""A run told as it goes, for a terminal or the journal."""

from collections.abc import Callable, Iterator

from onboard.runtime.log import Event

_PRIORITIES = {"error": 3, "warning": 4, "info": 6}


def printable(text: str) -> str:
    """Outside text can neither move the cursor nor start a line of its own."""
    return "".join(character if character.isprintable() else "?" for character in text)


class Narrator:
    """A log sink that keeps to what a person on watch would want to hear."""

    def __init__(self, write: Callable[[str], None], *, journal: bool = False) -> None:
        self._write = write
        self._journal = journal
        self._encounters: dict[str, str] = {}

    def __call__(self, event: Event) -> None:
        for sentence in self._sentences(event):
            prefix = f"<{_PRIORITIES[event['level']]}>" if self._journal else f"{event['t']:7.1f} s  "
            self._write(prefix + printable(sentence))

    def _sentences(self, event: Event) -> Iterator[str]:
        match event["event"]:
            case "mode":
                yield f"mode {event['mode']}: {event['detail']}"
            case "hold":
                yield f"holding station ({event['reason']}): {event['state'].replace('_', ' ')}"
            case "fault" if event["active"]:
                yield f"fault {event['fault']}: {event['detail']}"
            case "fault":
                yield f"fault {event['fault']} has cleared"
            case "order" if not event["accepted"]:
                yield f"{event['order']} refused: {'; '.join(event['reasons'])}"
            case "order" if event["order"] == "acknowledge" and event["alarms"]:
                yield f"{', '.join(event['alarms'])} acknowledged by {event['source']}"
            case "link" if not event["up"]:
                yield f"{event['link']} link down: {event['cause']}"
            case "task":
                yield f"task {event['task']} {event['cause']}; restarting in {event['restart_in_s']:g} s"
            case "plan_failed":
                yield f"the planner failed: {event['cause']}"
            case "route_check":
                yield from event["warnings"]
            case "way" if event["detours"] and not event["advice"]:
                first, *others = event["detours"]
                yield f"detour {first}" + f", and {len(others)} more" * bool(others)
            case "not_fitted" | "notice" | "unsailed" | "guard":
                yield event["detail"]
            case "source" if event["level"] == "warning":
                yield f"{event['role']} from {event['source']}: {event['detail']}"
            case "plan" if not event["advice"]:
                yield from self._new_encounters(event)

    def _new_encounters(self, plan: Event) -> Iterator[str]:
        roles = {name: role for name, role in plan["encounters"].items() if role not in ("safe", "fixed")}
        for name, role in roles.items():
            if self._encounters.get(name) != role:
                yield f"encounter with {name}: {role}"
        self._encounters = roles
