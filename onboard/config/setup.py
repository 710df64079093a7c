"""The configuration together with the contents of the files that it names."""

from pydantic import Field

from bcmpc.vessel import VesselModel
from onboard.config.keys import Config
from onboard.config.sizing import sized
from onboard.control.settings import Outfit, Takes
from onboard.files.areas import Area, Land, load_land
from onboard.files.charts.cache import load_chart
from onboard.files.charts.model import SeaChart
from onboard.files.fence import load_fence
from onboard.files.route import Route, load_route
from onboard.files.schema import Settings
from onboard.files.vessel import load_vessel
from onboard.geodesy import LocalFrame
from onboard.guidance.planning import Planning
from onboard.guidance.router import Router
from onboard.guidance.site import Site

_TAKES: dict[str, Takes] = {"pasvc": "controls", "mavlink": "setpoints", "nmea": "course"}
_NO_CHART = SeaChart(cells=(), land=(), features=(), coverage=())


class Setup(Settings):
    """All that a run starts from. A capture carries it, so a replay needs no other file."""

    config: Config
    vessel: VesselModel
    route: Route | None = None
    land: tuple[Area, ...] = ()
    geofence: tuple[Area, ...] = ()
    land_extent: tuple[Area, ...] = ()
    chart: SeaChart | None = None
    next_waypoint: int = Field(0, ge=0)  # of a route that was begun before a restart

    @property
    def stand_in(self) -> str | None:
        """A warning, while the service knows too little of this boat."""
        actuator = self.config.actuator
        if not actuator.is_autopilot and not self.vessel.identified:
            return "the vessel model is a stand-in; fit your own boat's with `onboard identify`"
        if actuator.is_autopilot and not (
            self.config.vessel or (actuator.top_speed_mps and actuator.turn_rate_dps)
        ):
            return "the boat's agility is a stand-in; set actuator.top_speed_mps and actuator.turn_rate_dps"
        return None

    def site(self, frame: LocalFrame) -> Site:
        chart = self.chart or _NO_CHART
        return Site(
            frame,
            self.land + chart.land,
            self.geofence,
            self.config.default_speed_mps,
            self.vessel.top_speed,
            chart.features,
            chart.coverage or self.land_extent,
            1000 * self.config.passage.max_distance_km,
        )

    def router(self, frame: LocalFrame) -> Router:
        config, holds = self.config, self.config.route_end == "hold"
        return Router(self.site(frame), config.passage, config.planner, self.vessel, holds_at_end=holds)

    def planning(self, site: Site) -> Planning:
        return Planning(self.config.planner, self.vessel, site, autopilot=self.config.actuator.is_autopilot)

    def outfit(self) -> Outfit:
        config = self.config
        return Outfit(
            config.safety,
            config.controller,
            config.identification,
            self.vessel,
            config.planner.period_s,
            config.actuator.valid_ms,
            config.default_speed_mps,
            _TAKES[config.actuator.protocol],
            config.hold,
            config.route_end == "hold",
            config.planner.default,
            config.actuator.steers_by == "course",
        )


def configured_vessel(config: Config) -> VesselModel:
    return load_vessel(config.vessel, config.actuator.top_speed_mps, config.actuator.turn_rate_dps)


def load_setup(config: Config) -> Setup:
    land = load_land(config.land) if config.land else Land()
    vessel = configured_vessel(config)
    return Setup(
        config=sized(config, vessel),
        vessel=vessel,
        route=load_route(config.route, config.route_name) if config.route else None,
        land=land.areas,
        land_extent=land.extent,
        chart=load_chart(config.chart) if config.chart.sources else None,
        geofence=load_fence(config.safety.geofence) if config.safety.geofence else (),
    )
