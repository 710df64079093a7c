// No route or destination takes effect before it has been checked, shown on the chart, and confirmed.

import { element } from "./dom.js";
import { capitalised, counted, heldByFailsafe, timeToGo } from "./figures.js";
import { pointOf } from "./plan/numbers.js";
import { formatDistance } from "./planview.js";

const MAX_ROUTE_BYTES = 2_000_000;
const CHECK_MS = 20000;
const READING_S = 120; // time to look the route over. It is checked again as it is sent

export class Proposals {
  shown = null; // for the scene
  #status = null;
  #busy = false;

  /** `onEdit({name, waypoints})` is called when the operator would change a proposal first. */
  constructor(link, dialogue, view, onEdit) {
    Object.assign(this, { link, dialogue, view, onEdit });
    element("load").onclick = () => element("file").click();
    element("file").onchange = async ({ target }) => {
      const [file] = target.files;
      target.value = "";
      if (file?.size > MAX_ROUTE_BYTES)
        dialogue.notify(`Route refused\n${file.name}: larger than the limit of 2 MB`, "bad");
      // A copy, so that what is sent is what was shown, whatever becomes of the file.
      else if (file) await this.route(await file.arrayBuffer(), file.name);
    };
  }

  update(status) {
    this.#status = status;
    element("load").disabled = !status;
  }

  /** Each resolves to whether it has taken effect. */
  async route(body, name, route = "") {
    const send = (preview) => {
      const query = new URLSearchParams({ name, route, client: "console", ...(preview && { preview }) });
      return this.link.request(`api/route?${query}`, { method: "PUT", body }, CHECK_MS);
    };
    const checked = await this.#check("Checking the route…", send);
    if (!checked?.routes) return this.#offer("Route", checked, send);
    // By name where that tells them apart, since a route may itself be called "2".
    const value = (each, k, names) => (each && names.indexOf(each) === names.lastIndexOf(each) ? each : k + 1);
    const options = checked.routes.map((each, k, names) => new Option(each || k + 1, value(each, k, names)));
    const chosen = await this.dialogue.ask(`${name} holds several routes. Which one?`, { yes: "Check", options });
    return Boolean(chosen) && this.route(body, name, element("confirm-options").value);
  }

  async goto(place) {
    const send = (preview) => this.link.order("goto", { ...place, preview }, CHECK_MS);
    return this.#offer("Destination", await this.#check("Finding a way…", send), send);
  }

  async #check(notice, send) {
    if (this.#busy) return null;
    this.#busy = true;
    this.dialogue.settle();
    this.dialogue.notify(notice, "waiting");
    const { notices } = this.dialogue;
    const checked = await send(true);
    this.#busy = false;
    // Not after another order, such as a stop, whose answer the question would hide.
    return notices === this.dialogue.notices ? checked : null;
  }

  async #offer(what, checked, send) {
    if (!checked) return false;
    if (!checked.accepted && !checked.way) return this.dialogue.report(what, { ...checked, unanswered: false });
    const { dialogue, view } = this;
    const { accepted, way = [], waypoints = [], warnings } = checked;
    const { follow, range, centre } = view;
    const steering = ["route", "hold"].includes(this.#status?.task) && !heldByFailsafe(this.#status);
    const question = dialogue.ask(description(what, checked, steering, this.#status?.route_end), {
      yes: accepted ? (steering ? "Follow it now" : `Use ${what.toLowerCase()}`) : null,
      other: waypoints.length ? "Edit" : null,
      tone: accepted ? (warnings.length ? "wary" : "") : "bad",
      patience_s: READING_S,
    });
    const shown = (this.shown = { way, waypoints: waypoints.map(pointOf), refused: !accepted });
    view.fit([...way, ...shown.waypoints]);
    const answer = await question;
    if (this.shown === shown) this.shown = null;
    if (answer === "other") this.onEdit(checked);
    else view.set({ follow, range, centre });
    if (answer !== "yes") return false;
    dialogue.notify("Sending…", "waiting");
    const loaded = await send(false);
    return dialogue.report(what, { ...loaded, warnings: loaded.warnings?.filter((each) => !warnings.includes(each)) });
  }
}

function description(what, checked, steering, ending) {
  const { accepted, name, waypoints, first_waypoint, length_m, duration_s, clearance_m, reasons, warnings } = checked;
  const first = what === "Route" && first_waypoint !== undefined ? `waypoint ${first_waypoint + 1}` : "it";
  const end = ending === "hold" ? "holds station at the end" : "stops and drifts at the end";
  const figures = [
    what === "Route" && waypoints && counted(waypoints.length, "waypoint"),
    accepted && length_m !== undefined && `${formatDistance(length_m)} · ${timeToGo(duration_s)}`,
    Number.isFinite(clearance_m) && `least clearance ${formatDistance(clearance_m)}`,
  ];
  return [
    `${accepted ? "" : "Refused: "}${capitalised(name || "unnamed route")}`,
    figures.filter(Boolean).join(" · "),
    ...reasons.map((reason) => `✕ ${capitalised(reason)}`),
    ...warnings.map((warning) => `⚠ ${capitalised(warning)}`),
    accepted && `The boat makes for ${first} ${steering ? "at once" : "when you engage"}, and ${end}.`,
  ]
    .filter(Boolean)
    .join("\n");
}
