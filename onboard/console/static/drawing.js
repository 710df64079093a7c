// Drawing and editing a route on the plan view.

import { element, save, write } from "./dom.js";
import { KNOT, counted, knots, timeToGo } from "./figures.js";
import { toGeodetic } from "./geodesy.js";
import { apart, pointOf } from "./plan/numbers.js";
import { legHandles } from "./plan/routes.js";
import { TOUCH_PX, formatDistance } from "./planview.js";

const MOST_UNDONE = 200;
const WRITING_MS = 15000;

export class Drawing {
  // Null unless a route is being drawn. Each is {point, name, speed_mps}, with a speed only if it is not the route's.
  // One that has not been moved keeps its `place`, to the last digit.
  #waypoints = null;
  #selected = null;
  #speed = 0;
  #history = [];
  #origin = null;

  constructor({ link, dialogue, proposals, view, onChange }) {
    Object.assign(this, { link, dialogue, view, onChange });
    element("drawing-cancel").onclick = () => this.#end();
    element("drawing-undo").onclick = () => this.#set(this.#history.pop());
    element("drawing-save").onclick = () => element("drawing").reportValidity() && this.#save();
    element("waypoint-delete").onclick = () => this.#delete();
    view.canvas.addEventListener("keydown", ({ key }) => ["Delete", "Backspace"].includes(key) && this.#delete());
    element("drawing-speed").oninput = ({ target }) => {
      if (target.validity.valid) this.#speed = target.valueAsNumber * KNOT;
      this.#describe();
    };
    element("waypoint-speed").oninput = ({ target }) => {
      const speed_mps = target.validity.valid && target.value ? target.valueAsNumber * KNOT : undefined;
      this.#waypoints = this.#waypoints.with(this.#selected, { ...this.#waypoints[this.#selected], speed_mps });
      this.#describe();
    };
    element("drawing").onsubmit = async (event) => {
      event.preventDefault();
      if (await proposals.route(this.#asFile(), "the drawn route")) this.#end();
    };
  }

  /** For the scene; null unless a route is being drawn. */
  get draft() {
    return this.#waypoints && { points: this.#waypoints.map(({ point }) => point), selected: this.#selected };
  }

  /** `waypoints` are as in the feed's `route`. */
  begin(origin, defaultSpeed, { name, waypoints }) {
    this.#origin = origin;
    this.#history = [];
    this.#speed = commonest(waypoints.map(({ speed_mps }) => speed_mps)) ?? defaultSpeed;
    element("drawing-name").value = name ?? "";
    element("drawing-speed").value = knots(this.#speed);
    this.view.set({ follow: false, selected: null }); // the chart must hold still under the finger
    const editable = ({ lat_deg, lon_deg, name, speed_mps, ...local }) => ({
      point: pointOf(local),
      place: { lat_deg, lon_deg },
      name: name ?? undefined,
      speed_mps: speed_mps === this.#speed ? undefined : speed_mps,
    });
    this.#set(waypoints.map(editable));
  }

  /** A tap on a waypoint selects it, on a leg's handle puts one in, and elsewhere adds one at the end. */
  tap(pixel) {
    const { index, isNew } = this.#under(pixel) ?? { index: this.#waypoints.length, isNew: true };
    if (isNew) this.#insert(index, this.view.toWorld(pixel));
    else this.#set(this.#waypoints, index);
  }

  /** What moves the waypoint or the handle under a pixel, if one is there. */
  grab(pixel) {
    const held = this.#waypoints && this.#under(pixel);
    if (!held) return null;
    let begun = false;
    return (point) => {
      if (!begun && held.isNew) this.#insert(held.index, point);
      else if (!begun) this.#remember();
      begun = true;
      const waypoint = this.#waypoints?.[held.index];
      if (waypoint) this.#set(this.#waypoints.with(held.index, { ...waypoint, point, place: null }), held.index);
    };
  }

  /** A restarted service has another frame, in which the points would be other places. */
  keepIfIn({ lat_deg, lon_deg }) {
    if (this.#waypoints && (lat_deg !== this.#origin.lat_deg || lon_deg !== this.#origin.lon_deg)) this.#end();
  }

  #end() {
    this.#set(null);
    this.view.set({ follow: true }); // or the boat would sail out of the picture
  }

  #under(pixel) {
    const { points } = this.draft;
    const waypoints = points.map((point, index) => ({ index, pixel: this.view.toScreen(point) }));
    const handles = legHandles(this.view, points).map((handle) => ({ ...handle, isNew: true }));
    const away = (each) => apart(each.pixel, pixel);
    return [...waypoints, ...handles].filter((each) => away(each) < TOUCH_PX).sort((a, b) => away(a) - away(b))[0];
  }

  /** Both halves of a leg keep its speed. */
  #insert(index, point) {
    this.#remember();
    this.#set(this.#waypoints.toSpliced(index, 0, { point, speed_mps: this.#waypoints[index]?.speed_mps }), index);
  }

  #delete() {
    if (this.#selected === null) return;
    this.#remember();
    this.#set(this.#waypoints.toSpliced(this.#selected, 1));
  }

  #remember() {
    this.#history = [...this.#history.slice(1 - MOST_UNDONE), this.#waypoints];
  }

  #asFile() {
    const waypoints = this.#waypoints.map(({ point, place, ...rest }) => ({
      ...(place ?? toGeodetic(this.#origin, point)),
      ...rest,
    }));
    return JSON.stringify({ name: this.#name, speed_mps: this.#speed, waypoints });
  }

  get #name() {
    return element("drawing-name").value.trim() || "Drawn route";
  }

  async #save() {
    const answer = await this.link.request("api/gpx", { method: "POST", body: this.#asFile() }, WRITING_MS);
    if (answer.gpx) save(new Blob([answer.gpx], { type: "application/gpx+xml" }), `${this.#name}.gpx`);
    else this.dialogue.notify(`The route is not saved\n${answer.reasons.join("\n")}`, "bad");
  }

  #set(waypoints, selected = null) {
    if (waypoints) this.dialogue.settle(); // what was checked is no longer what is drawn
    [this.#waypoints, this.#selected] = [waypoints, selected];
    element("drawing").hidden = !waypoints;
    element("drawing-undo").disabled = !this.#history.length;
    element("drawing-use").disabled = element("drawing-save").disabled = !waypoints?.length;
    element("waypoint-leg").hidden = element("waypoint-delete").hidden = selected === null;
    const speed = waypoints?.[selected]?.speed_mps;
    element("waypoint-speed").value = speed ? knots(speed) : "";
    if (waypoints) this.#describe();
    this.onChange();
  }

  #describe() {
    const waypoints = this.#waypoints;
    const legs = waypoints.slice(1).map(({ point, speed_mps }, leg) => [apart(point, waypoints[leg].point), speed_mps]);
    const length = legs.reduce((sum, [metres]) => sum + metres, 0);
    const time = legs.reduce((sum, [metres, speed]) => sum + metres / (speed ?? this.#speed), 0);
    const figures = legs.length ? `${formatDistance(length)} · ${timeToGo(time)}` : "";
    const lines =
      this.#selected === null
        ? [
            `${counted(waypoints.length, "waypoint")} ${figures && `· ${figures}`}`,
            "Tap to add or select; drag to move.",
          ]
        : [`Waypoint ${this.#selected + 1} of ${waypoints.length}`, figures && `In all ${figures}`];
    write("drawing-summary", lines.join("\n"));
    element("waypoint-speed").placeholder = knots(this.#speed);
  }
}

function commonest(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}
