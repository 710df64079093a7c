"""The radar's range and gain, where `radar.control` makes it ours to operate."""

from typing import Protocol, runtime_checkable

from pydantic import ValidationError

from drivers.navico import RadarControl
from onboard.console.access import Rejection
from onboard.service import Service
from onboard.service.events import Fields

_SETTINGS = ("range_m", "gain")
_EXPECTED = (
    'expected {"order": "radar"} with "range_m" from 50 to 72000, "gain" from 0 to 100 or "auto", or both'
)


@runtime_checkable
class _Operable(Protocol):
    @property
    def control(self) -> RadarControl | None: ...

    def adjust(self, control: RadarControl) -> bool: ...


def radar_settings(service: Service) -> Fields | None:
    """What the radar reports, and what it has been asked for."""
    link, reported = _link(service), service.bus.radar_setup.value
    if link is None:
        return None
    return {
        **{name: getattr(reported, name, None) for name in _SETTINGS},
        **{f"wanted_{name}": getattr(link.control, name) for name in _SETTINGS},
    }


def adjust_radar(service: Service, message: Fields, source: str) -> Fields:
    wanted = {key: value for key, value in message.items() if key not in ("order", "client")}
    if not wanted or wanted.keys() - set(_SETTINGS) or None in wanted.values():
        raise Rejection(400, _EXPECTED)
    try:
        checked = RadarControl.model_validate(wanted, strict=True)
    except ValidationError:
        raise Rejection(400, _EXPECTED) from None
    changes, link, reasons = checked.model_dump(exclude_unset=True), _link(service), []
    if link is None or link.control is None:
        reasons.append("the radar is not ours to operate: radar.control is not set")
    elif not link.adjust(link.control.model_copy(update=changes)):
        reasons.append("the radar has not been found")
    announce = service.log.warning if reasons else service.log.info
    announce("order", order="radar", source=source, accepted=not reasons, reasons=reasons, settings=changes)
    return {"accepted": not reasons, "mode": service.helm.modes.mode, "reasons": reasons}


def _link(service: Service) -> _Operable | None:
    inlet = service.bus.inlets.get("radar")
    return inlet.link if inlet and isinstance(inlet.link, _Operable) and inlet.link.control else None
