// The inverse of the service's local frame: a stereographic projection of WGS 84 by way of Gauss's sphere.

const { asin, atan, atan2, cos, hypot, sin, sqrt, tan, PI } = Math;
const RADIUS_M = 6378137;
const ECCENTRICITY = 0.0818191908426;
const RADIANS = PI / 180;

const squeeze = (lat) => ((1 - ECCENTRICITY * sin(lat)) / (1 + ECCENTRICITY * sin(lat))) ** (ECCENTRICITY / 2);
const stretch = (lat) => tan(PI / 4 + lat / 2);

export function toGeodetic(origin, [north, east]) {
  const [lat0, squared] = [origin.lat_deg * RADIANS, ECCENTRICITY ** 2];
  const sphere = (RADIUS_M * sqrt(1 - squared)) / (1 - squared * sin(lat0) ** 2);
  const power = sqrt(1 + (squared * cos(lat0) ** 4) / (1 - squared));
  const chi0 = asin(sin(lat0) / power); // chi is the latitude on the sphere
  const arc = 2 * atan(hypot(north, east) / (2 * sphere));
  const bearing = atan2(east, north);
  const chi = asin(cos(arc) * sin(chi0) + sin(arc) * cos(chi0) * cos(bearing));
  const turn = atan2(sin(bearing) * sin(arc), cos(chi0) * cos(arc) - sin(chi0) * sin(arc) * cos(bearing));
  const stretched = (stretch(chi) / stretch(chi0)) ** (1 / power) * stretch(lat0) * squeeze(lat0);
  let lat = chi;
  for (let pass = 0; pass < 6; pass++) lat = 2 * atan(stretched / squeeze(lat)) - PI / 2;
  return { lat_deg: lat / RADIANS, lon_deg: ((origin.lon_deg + turn / power / RADIANS + 540) % 360) - 180 };
}
