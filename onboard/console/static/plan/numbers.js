export const RADIANS = Math.PI / 180;

export const given = (value) => value !== null && value !== undefined;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const midway = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
export const pointOf = ({ north_m, east_m }) => [north_m, east_m];

/** The corners of the box round some points: the lowest and the highest. */
export function bounds(points) {
  const extreme = (pick, axis) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]);
  return [Math.min, Math.max].map((pick) => [extreme(pick, 0), extreme(pick, 1)]);
}
