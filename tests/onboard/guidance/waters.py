"""Sites and routes from metres north and east."""

import shapely

from onboard.config import Config, override
from onboard.config.setup import load_setup
from onboard.files.charts.model import SeaChart, SeaFeature
from onboard.files.route import Route
from onboard.geodesy import LocalFrame

FRAME = LocalFrame(63.46, 10.36)


def area(shape):
    return tuple(
        tuple(FRAME.to_geodetic(*point) for point in ring.coords) for ring in shapely.get_rings(shape)
    )


def chart(*, cover=None, **kinds):
    features = tuple(SeaFeature(kind=kind, area=area(shape)) for kind, shape in kinds.items())
    return SeaChart(cells=(), land=(), features=features, coverage=(area(cover),) if cover else ())


def router(*land, settings=None, **fields):
    setup = load_setup(override(Config(), settings or {}, "test"))
    return setup.model_copy(update={"land": tuple(map(area, land)), **fields}).router(FRAME)


def route(*points, **fields):
    positions = [
        dict(zip(("lat_deg", "lon_deg"), FRAME.to_geodetic(*point), strict=True)) for point in points
    ]
    return Route(waypoints=positions, **fields)
