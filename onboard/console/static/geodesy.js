// The inverse of the service's local frame: an oblique stereographic projection of the WGS 84 ellipsoid.

const { asin, atan, atan2, cos, hypot, sin, sqrt, tan, PI } = Math;
const RADIUS_M = 6378137;
const ECCENTRICITY = 0.0818191908426;
const RADIANS = PI / 180;

const squeeze = (lat) => ((1 - ECCENTRICITY * sin(lat)) / (1 + ECCENTRICITY * sin(lat))) ** (ECCENTRICITY / 2);

export function toGeodetic(origin, [north, east]) {
  const lat0 = origin.lat_deg * RADIANS;
  const chi0 = 2 * atan(tan(PI / 4 + lat0 / 2) * squeeze(lat0)) - PI / 2; // the conformal latitude
  const sphere = (RADIUS_M * cos(lat0)) / sqrt(1 - (ECCENTRICITY * sin(lat0)) ** 2) / cos(chi0);
  const arc = 2 * atan(hypot(north, east) / (2 * sphere));
  const bearing = atan2(east, north);
  const chi = asin(cos(arc) * sin(chi0) + sin(arc) * cos(chi0) * cos(bearing));
  const turn = atan2(sin(bearing) * sin(arc), cos(chi0) * cos(arc) - sin(chi0) * sin(arc) * cos(bearing));
  let lat = chi;
  for (let pass = 0; pass < 6; pass++) lat = 2 * atan(tan(PI / 4 + chi / 2) / squeeze(lat)) - PI / 2;
  return { lat_deg: lat / RADIANS, lon_deg: ((origin.lon_deg + turn / RADIANS + 540) % 360) - 180 };
}
