// Drawing a route: each tap on the plan view adds a waypoint.

import { element, write } from "./dom.js";
import { toGeodetic } from "./geodesy.js";
import { KNOT } from "./panels.js";
import { formatDistance } from "./planview.js";

export class Drawing {
  points = null; // null unless a route is being drawn
  #origin = null;

  constructor(orders, onChange) {
    this.onChange = onChange;
    element("drawing-undo").onclick = () => this.#set(this.points.slice(0, -1));
    element("drawing-cancel").onclick = () => this.#set(null);
    element("drawing").onsubmit = async (event) => {
      event.preventDefault();
      const waypoints = this.points.map((point) => toGeodetic(this.#origin, point));
      const route = { name: "Drawn route", speed_kn: element("drawing-speed").valueAsNumber, waypoints };
      if (await orders.sendRoute(new Blob([JSON.stringify(route)]), "the drawn route")) this.#set(null);
    };
  }

  begin(origin, speed) {
    this.#origin = origin;
    element("drawing-speed").value = (speed / KNOT).toFixed(1);
    this.#set([]);
  }

  add(point) {
    if (this.points) this.#set([...this.points, point]);
  }

  /** A restarted service has another frame, in which the points would be other places. */
  keepIfIn({ lat_deg, lon_deg }) {
    if (this.points && (lat_deg !== this.#origin.lat_deg || lon_deg !== this.#origin.lon_deg)) this.#set(null);
  }

  #set(points) {
    this.points = points;
    element("drawing").hidden = !points;
    element("drawing-undo").disabled = element("drawing-use").disabled = !points?.length;
    if (points) write("drawing-summary", points.length ? summary(points) : "Tap to add waypoints");
    this.onChange();
  }
}

function summary(points) {
  const legs = points.slice(1).map(([north, east], leg) => Math.hypot(north - points[leg][0], east - points[leg][1]));
  if (!legs.length) return "1 waypoint";
  return `${points.length} waypoints · ${formatDistance(legs.reduce((sum, leg) => sum + leg))}`;
}
