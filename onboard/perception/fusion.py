"""Radar tracks and AIS reports as one list of obstacles."""

from bcmpc.situation import Obstacle
from drivers.messages import AisOther, AisPosition, AisStatic
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState, Picture, Target
from onboard.perception.ais_targets import AisTargets
from onboard.perception.radar import RadarPicture
from onboard.perception.settings import FusionSettings


class Fusion:
    def __init__(self, settings: FusionSettings) -> None:
        self._settings = settings
        self._ais = AisTargets(settings)

    def add_ais(self, message: AisPosition | AisStatic | AisOther, frame: LocalFrame) -> None:
        if message.own:
            return
        if isinstance(message, AisStatic):
            self._ais.add_static(message)
        elif isinstance(message, AisPosition) and not message.virtual:
            self._ais.add_position(message, frame)

    def picture(self, now: float, radar: RadarPicture | None, own: OwnState | None) -> Picture:
        targets = self._ais.targets(now, (own.north, own.east) if own else None)
        if radar is None:
            return Picture(now, tuple(targets))
        dt = now - radar.time
        for t in radar.tracks if dt < self._settings.radar_coast_s else ():
            o = Obstacle(
                f"radar:{t.id}",
                t.north + t.v_north * dt,
                t.east + t.v_east * dt,
                t.v_north,
                t.v_east,
                t.length,
                t.width,
                None,
                t.position_sigma,
                t.velocity_sigma,
                t.fixed,
            )
            targets.append(Target(o, t.id, age=now - t.last_seen))
        return Picture(now, tuple(targets), radar.fixed_echoes, radar.echo_size)
