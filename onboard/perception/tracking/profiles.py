"""The tracker that `tracker.profile` names."""

from onboard.perception.settings import TrackerSettings
from onboard.perception.tracking.jipda import JipdaTracker
from onboard.perception.tracking.pdaf import PdafTracker
from onboard.perception.tracking.tracks import Tracker


def make_tracker(settings: TrackerSettings) -> Tracker:
    return PdafTracker(settings) if settings.profile == "pdaf" else JipdaTracker(settings)
