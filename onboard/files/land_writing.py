"""Areas as GeoJSON, for the `land` key."""

import json
from collections.abc import Sequence

from onboard.files.areas import Area


def land_geojson(land: Sequence[Area]) -> str:
    polygons = [
        [[(round(lon, 7), round(lat, 7)) for lat, lon in (*ring, ring[0])] for ring in area] for area in land
    ]
    feature = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "MultiPolygon", "coordinates": polygons},
    }
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"
