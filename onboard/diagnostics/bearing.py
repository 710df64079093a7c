"""`check --bearing`: from a recording to the radar's bearing offset."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from drivers.ais import AisDecoder
from drivers.capture import Input, read_inputs
from drivers.mavlink.codec import Speaker
from drivers.mavlink.recognition import NavigationDecoder
from drivers.mavlink.vehicle import Vehicle
from drivers.messages import AisPosition, AisStatic, SpokeFrame
from drivers.navico import NavicoDecoder
from drivers.seapath import SeapathDecoder
from drivers.units import NANOSECONDS
from onboard.config import Config, override
from onboard.config.setup import Setup
from onboard.diagnostics.alignment import Alignment, Estimate, Look, nearest_shore
from onboard.errors import RunError
from onboard.files.schema import parse_overrides
from onboard.geodesy import LocalFrame
from onboard.messages import OwnState
from onboard.perception.ais_targets import outline
from onboard.perception.ais_tracks import make_report
from onboard.perception.navigation import COURSE, Navigator
from onboard.perception.poses import PoseHistory
from onboard.perception.sweeps import Sweep, SweepAssembler
from onboard.service.replay import Replay

_MOST_LOOKS = 40  # a megabyte each, spread evenly over the recording
_REPORT_AGE_S, _FIXED_REPORT_AGE_S = 15.0, 400.0
_SHORE_STEP_M = 5.0
_AGREEMENT_DEG = 2.0


class _Recording:
    """Some sweeps with own ship's poses, and what AIS said meanwhile."""

    def __init__(self, config: Config, *, navigated: bool) -> None:
        self.looks: list[Look] = []
        self.reports: dict[int, list[AisPosition]] = defaultdict(list)
        self.hulls: dict[int, AisStatic] = {}
        navigation, antenna = config.navigation, config.radar.antenna
        at_rest = None if navigated else LocalFrame(navigation.at_rest.lat_deg, navigation.at_rest.lon_deg)
        self.navigator = Navigator((navigation.antenna.forward_m, navigation.antenna.starboard_m), at_rest)
        self._resting_heading = None if navigated else math.radians(navigation.at_rest.heading_deg)
        self._poses = PoseHistory((antenna.forward_m, antenna.starboard_m), config.safety.patience())
        self._fixes = NavigationDecoder(
            SeapathDecoder(preferences=navigation.preferences()), Speaker(Vehicle())
        )
        self._radar, self._assembler, self._ais = (
            NavicoDecoder(),
            SweepAssembler(),
            AisDecoder(config.ais.own_mmsi),
        )
        self._sweeps, self._stride = 0, 1

    def take(self, each: Input, time: float) -> None:
        if each.channel == "navigation":
            for fix in self._fixes.feed(each.data, time):
                if (own := self.navigator.update(fix)) and self.navigator.health.heading_known:
                    self._poses.add(own, self.navigator.health.allowed_silence)
        elif each.channel == "radar":
            for frame in self._radar.feed(each.data, time):
                if isinstance(frame, SpokeFrame) and (sweep := self._assembler.add(frame)):
                    self._look(sweep)
        elif each.channel == "ais":
            for message in self._ais.feed(each.data, time):
                if isinstance(message, AisStatic) and (message.to_bow or message.to_stern):
                    self.hulls[message.mmsi] = message
                elif isinstance(message, AisPosition) and not (
                    message.own or message.virtual or message.repeats
                ):
                    self.reports[message.mmsi].append(message)

    def _look(self, sweep: Sweep) -> None:
        if self._resting_heading is not None:
            for time in (sweep.start, (sweep.start + sweep.end) / 2, sweep.end):
                self._poses.add(OwnState(time, 0, 0, 0, 0, self._resting_heading, 0))
        if sweep.live.any() and (poses := self._poses.spanning(sweep.start, sweep.end, assumed=False)):
            self.looks += [Look(sweep, poses)] * (self._sweeps % self._stride == 0)
            self._sweeps += 1
            if len(self.looks) > _MOST_LOOKS:
                self.looks, self._stride = self.looks[::2], 2 * self._stride

    def vessels(self, time: float, frame: LocalFrame) -> Iterator[tuple[int, tuple[float, ...]]]:
        """The middle of each hull and its velocity, by the report nearest in time."""
        for mmsi, reports in self.reports.items():
            message = min(reports, key=lambda each: abs(each.time - time))
            if message.lat_deg is None or message.lon_deg is None:
                continue
            place = frame.to_local(message.lat_deg, message.lon_deg)
            if not math.isfinite(sum(place)):
                continue
            report = make_report(message, place, frame.true_north(*place), 0.0)
            oldest = _FIXED_REPORT_AGE_S if report.fixed else _REPORT_AGE_S
            if report.precise and report.velocity and abs(time - report.time) <= oldest:
                middle = outline(self.hulls[mmsi], report.heading)[2] if mmsi in self.hulls else (0.0, 0.0)
                yield mmsi, (*np.add(report.at(time), middle), *report.velocity)


def bearing_report(
    paths: Sequence[Path], config: Config | None, overrides: Sequence[str] | None
) -> Iterator[str]:
    """Without a configuration, a run's own is used. Raises RunError if the recording does not tell."""
    reader = read_inputs(paths, radar_channel=(config or Config()).radar.channel)
    replay = Replay(reader)
    config = config or (replay.recorded.config if replay.recorded else Config())
    setup = replay.setup(override(config, parse_overrides(overrides), "--set"))
    recording = _Recording(setup.config, navigated=setup.config.navigation.link is not None)
    reader.rewind()
    for each in reader:
        recording.take(each, (each.utc_ns - reader.survey.start_utc_ns) / NANOSECONDS)
    if not recording.looks or (frame := recording.navigator.frame) is None:
        raise RunError(
            "no bearing offset: the recording holds no radar picture with a position and a heading"
        )
    yield f"radar bearing offset, from {len(recording.looks)} revolutions:"
    found = []
    for name, unit, estimate in (
        ("AIS", "vessels", _by_vessels(recording, frame)),
        ("the chart", "stretches of shore", _by_shore(recording.looks, setup, frame)),
    ):
        if estimate:
            found.append(estimate)
            offset, sigma, witnesses = estimate
            yield f"  by {name}: {offset:+.1f}° ± {sigma:.1f}°, from {witnesses} {unit}"
        else:
            yield f"  by {name}: no clear answer"
    if not found:
        raise RunError(
            "no bearing offset: it takes three AIS vessels, or a charted shore, within the radar's range"
        )
    best = min(found, key=lambda each: each.sigma_deg)
    if any(
        abs(math.remainder(each.offset_deg - best.offset_deg, 360)) > _AGREEMENT_DEG + 2 * each.sigma_deg
        for each in found
    ):
        yield "warning: the two disagree; record again, on several headings"
    if recording.navigator.health.heading_source == COURSE:
        yield "warning: the course stood in for the heading, so leeway and current are part of this offset"
    present = setup.config.detector.bearing_offset_deg
    yield f"set detector.bearing_offset_deg: {best.offset_deg:.1f} (it is {present:g})"


def _by_vessels(recording: _Recording, frame: LocalFrame) -> Estimate | None:
    alignment = Alignment(edges=False)
    for look in recording.looks:
        if vessels := dict(recording.vessels(look.sweep.end, frame)):
            states = np.array(list(vessels.values()))
            alignment.add(look, vessels, states[:, :2], states[:, 2:])
    return alignment.estimate()


def _by_shore(looks: list[Look], setup: Setup, frame: LocalFrame) -> Estimate | None:
    rings = [shapely.LinearRing(ring) for polygon in setup.site(frame).chart.land for ring in polygon]
    coast, alignment = shapely.MultiLineString(rings), Alignment(edges=True)
    for look in looks if rings else ():
        origin, reach = np.array([look.poses.north.mean(), look.poses.east.mean()]), look.sweep.range
        near = shapely.clip_by_rect(coast, *(origin - reach), *(origin + reach))
        if len(shore := shapely.get_coordinates(shapely.segmentize(near, _SHORE_STEP_M))):
            sectors, points = nearest_shore(shore, origin)
            alignment.add(look, sectors, points, np.zeros_like(points))
    return alignment.estimate()
