"""The configuration together with the contents of the files that it names."""

from bcmpc.vessel import VesselModel
from onboard.config.keys import Config
from onboard.control.settings import Outfit
from onboard.files.areas import Area, load_areas
from onboard.files.fence import load_fence
from onboard.files.route import Route, load_route
from onboard.files.schema import Settings
from onboard.files.vessel import load_vessel
from onboard.geodesy import LocalFrame
from onboard.guidance.site import Site


class Setup(Settings):
    """All that a run starts from. A capture carries it, so a replay needs no other file."""

    config: Config
    vessel: VesselModel
    route: Route | None = None
    land: tuple[Area, ...] = ()
    geofence: tuple[Area, ...] = ()

    def site(self, frame: LocalFrame) -> Site:
        return Site(frame, self.land, self.geofence, self.config.default_speed_mps, self.vessel.top_speed)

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
        )


def load_setup(config: Config) -> Setup:
    return Setup(
        config=config,
        vessel=load_vessel(config.vessel),
        route=load_route(config.route, config.route_name) if config.route else None,
        land=load_areas(config.land) if config.land else (),
        geofence=load_fence(config.safety.geofence) if config.safety.geofence else (),
    )
