// A chart's polygons, made ready to be drawn and pointed at.

import { apart, bounds, midway } from "./numbers.js";

const tracings = new WeakMap();

class Shape {
  #paths = new Map();

  constructor({ kind, name, polygon }) {
    const [low, high] = bounds(polygon[0]);
    Object.assign(this, { kind, name, polygon, low, high, centre: midway(low, high), size: apart(low, high) });
  }

  /** With x east and y south, and without the detail that is finer than a pixel of `pixel` metres. */
  path(pixel) {
    const step = pixel < 1 ? 0 : 2 ** Math.floor(Math.log2(pixel));
    if (!this.#paths.has(step)) this.#paths.set(step, outlined(this.polygon, step));
    return this.#paths.get(step);
  }

  overlaps(point, reach = 0) {
    return point.every((at, axis) => at >= this.low[axis] - reach && at <= this.high[axis] + reach);
  }
}

/** Of features, or of bare polygons, which count as land. They are made once for each array. */
export function shapesOf(areas) {
  if (!areas) return [];
  if (!tracings.has(areas)) {
    const features = areas.map((area) => (Array.isArray(area) ? { kind: "land", polygon: area } : area));
    const shapes = features.filter(({ polygon }) => polygon[0]?.length).map((feature) => new Shape(feature));
    tracings.set(areas, shapes);
  }
  return tracings.get(areas);
}

export function inSight({ centre, width, height, scale }, areas) {
  return shapesOf(areas).filter((shape) => shape.overlaps(centre, Math.hypot(width, height) / 2 / scale));
}

function outlined(rings, step) {
  const path = new Path2D();
  for (const ring of rings.filter((each) => each.length)) {
    let last = ring[0];
    path.moveTo(last[1], -last[0]);
    for (const point of ring) {
      if (Math.abs(point[0] - last[0]) < step && Math.abs(point[1] - last[1]) < step) continue;
      last = point;
      path.lineTo(point[1], -point[0]);
    }
    path.lineTo(ring.at(-1)[1], -ring.at(-1)[0]);
    path.lineTo(ring[0][1] + step / 100, -ring[0][0]); // so that an islet under a pixel is still a dot
    path.closePath();
  }
  return path;
}
