// Range and bearing to the mouse and to a tapped place, and what the chart has there.

import { element, write } from "./dom.js";
import { capitalised, position } from "./figures.js";
import { toGeodetic } from "./geodesy.js";
import { RADIANS } from "./plan/numbers.js";
import { formatBearing, formatDistance } from "./planview.js";

export class Cursor {
  pixel = null; // of the mouse
  place = null; // a point
  #chart = null;

  constructor(view, proposals) {
    this.view = view;
    element("place-close").onclick = () => (this.place = null);
    element("goto").onclick = async () => {
      if (await proposals.goto(toGeodetic(this.#chart, this.place))) this.place = null;
    };
  }

  update(status, chart, own) {
    if (chart !== this.#chart || !status) this.place = null; // it may be another frame
    this.#chart = chart;
    const points = {
      cursor: status && chart && this.pixel && this.view.toWorld(this.pixel),
      place: chart && this.place,
    };
    for (const [id, point] of Object.entries(points)) {
      element(id).hidden = !point;
      if (point) write(id === "place" ? "place-text" : id, this.#describe(point, own, status));
    }
  }

  #describe(point, own, status) {
    const lines = [position(toGeodetic(this.#chart, point)), inWords(this.view.charted(point), status)];
    if (own && !own.lost) {
      const [north, east] = [point[0] - own.north_m, point[1] - own.east_m];
      const bearing = Math.atan2(east, north) / RADIANS - status.own.true_north_deg;
      lines.unshift(`${formatDistance(Math.hypot(north, east), 2)} · ${formatBearing(bearing)}`);
    }
    return lines.filter(Boolean).join("\n");
  }
}

function inWords(charted, { safety_depth_m }) {
  const { kind, name } = charted ?? {};
  const phrases = {
    shoal: `may be shallower than ${safety_depth_m} m`,
    structure: "pier or pontoon",
    low_bridge: `${name}, too low`,
    unknown_height: `${name}, of unknown height`,
  };
  return capitalised(phrases[kind] ?? name ?? kind ?? "");
}
