"""The cores that talk to the boat's own equipment. They outlive the tasks, so a restart forgets nothing."""

from drivers.actuator import Actuator, ThrottleAndRudder
from drivers.links import parse_link
from drivers.mavlink.autopilot import ArduPilot
from drivers.mavlink.codec import Speaker
from drivers.mavlink.recognition import NavigationDecoder
from drivers.mavlink.vehicle import Vehicle
from drivers.messages import AisPayload
from drivers.plotter.autopilot import NmeaAutopilot
from drivers.plotter.talker import NETWORK_BAUD, Talker
from drivers.plotter.targets import EchoFilter
from drivers.seapath import SeapathDecoder
from onboard.config import Config
from onboard.files.vehicle_plans import VehiclePlans


class Equipment:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._speaker = Speaker(Vehicle(config.mavlink.system_id))
        self._echoes = EchoFilter()
        self.plotter = _talker(config.nmea_out.link) if config.nmea_out.link else None
        self.talkers = [self.plotter] if self.plotter else []
        self.ardupilot: ArduPilot | None = None
        self.actuator: Actuator = ThrottleAndRudder()
        self.plans = VehiclePlans([name for name in ("fence", "mission") if getattr(config.mavlink, name)])
        if (url := config.link("actuator")) and config.actuator.protocol == "mavlink":
            self.actuator = self.ardupilot = ArduPilot(self._speaker)
        elif url and config.actuator.protocol == "nmea":
            if not config.share_a_link("actuator", "nmea_out"):
                self.talkers.append(_talker(url))
            self.actuator = NmeaAutopilot(self.talkers[-1])

    def navigation_decoder(self, sentences: SeapathDecoder) -> NavigationDecoder:
        return NavigationDecoder(sentences, self._speaker, expects_mavlink=self._config.autopilot_navigates)

    def pass_on(self, payload: AisPayload) -> bool:
        """False if the message is our own output, come back."""
        if self.plotter is None or not self._config.nmea_out.ais:
            return True
        if new := self._echoes.is_new(payload):
            self.plotter.targets.relay(payload)
        return new


def _talker(url: str) -> Talker:
    return Talker(parse_link(url).baud or NETWORK_BAUD)
