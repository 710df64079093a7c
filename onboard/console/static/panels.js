// The figures and lists round the plan view. Without a status every one of them goes blank.

import { element, fill, write } from "./dom.js";
import { BLANK, capitalised, elapsed, heldByFailsafe, knots, position, shown, words } from "./figures.js";
import { manoeuvres, showPassage } from "./passage.js";
import { formatBearing } from "./planview.js";
import { showTargets } from "./targets.js";

const STEERAGE_MPS = 0.25; // below this a course is noise
const SENSORS = { radar: "RADAR", navigation: "NAV", ais: "AIS", actuator: "ACTUATOR" };
const STATES = { ok: "OK", degraded: "Degraded", lost: "Lost", absent: "Not fitted" };
const REASONS = { start: "Started", order: "By order" };

const percent = (share) => `${Math.round(Math.abs(share) * 100)} %`;

/** `tracks` are as `assess` gives them; `waiting` is the alarm that waits for a person, if one does. */
export function showPanels(status, scene, { tracks, total, selected, waiting }) {
  const north = scene.true_north_deg ?? 0;
  const steps = scene.plan ? manoeuvres(scene.plan, north) : [];
  showMode(status, waiting);
  showSensors(status);
  showOwnShip(status?.own ?? {}, scene, steps[0]);
  // Under an autopilot the throttle and rudder are not ours.
  for (const id of ["throttle", "rudder"]) element(id).hidden = (status?.protocol ?? "pasvc") !== "pasvc";
  showPassage(status, scene.plan, steps);
  showTargets(tracks, north, selected);
  write("target-count", scene.tracks ? String(total) : BLANK);
}

function showMode(status, waiting) {
  const mode = ["trial", "hold"].includes(status?.task) ? status.task : status?.mode;
  write("mode", mode?.toUpperCase() ?? "UNKNOWN");
  Object.assign(element("mode").dataset, { mode: mode ?? "", forced: heldByFailsafe(status) });
  const calling = status && waiting ? `⚠ ${words(waiting.name)} · ` : "";
  document.title = `${calling}${mode?.toUpperCase() ?? "NO CONNECTION"} · Onboard console`;
  write("doing", status?.doing ?? "No connection");
  const since =
    status && `${REASONS[status.reason] ?? words(status.reason)}, ${elapsed(status.t - status.mode_t)} ago ·`;
  write("reason-name", since ?? "");
  write("reason-detail", status ? capitalised(status.detail) : "The boat may still be under way");
}

function showSensors(status) {
  const sensors = Object.entries(SENSORS).map(([key, name]) => {
    const { state, detail } = status?.sensors[key] ?? {};
    return { key, tone: state, title: detail ?? "", cells: [[name, STATES[state] ?? "Unknown"]] };
  });
  fill("sensors", sensors);
}

function showOwnShip(own, scene, first) {
  const fix = scene.own?.lost ? {} : own;
  const advised = scene.plan?.advice && first;
  const heading = (degrees) => (fix.heading_source === "course" ? "no compass" : `HDG ${formatBearing(degrees)}`);
  // Once a sounder has been heard, its silence shows as a blank.
  if (Number.isFinite(own.depth_m)) element("sounder").hidden = false;
  if (Number.isFinite(own.battery_v)) element("power").hidden = false;
  const charge = Number.isFinite(own.battery_share) ? `, ${Math.round(100 * own.battery_share)} %` : "";
  const figures = {
    battery: shown(own.battery_v, (volts) => `${volts.toFixed(1)} V${charge}`),
    position: shown(fix.lat_deg, () => position(fix)),
    speed: shown(fix.speed_mps, knots),
    "speed-mps": shown(fix.speed_mps, (speed) => `${speed.toFixed(1)} m/s`),
    course: shown(fix.speed_mps > STEERAGE_MPS ? fix.course_deg : null, formatBearing),
    heading: shown(fix.heading_deg, heading),
    depth: shown(own.depth_m, (metres) => `${metres.toFixed(1)} m`),
    "wanted-speed": shown(advised ? first.speed : own.desired_speed_mps, knots),
    "wanted-course": shown(advised ? first.course : own.desired_course_deg, formatBearing),
  };
  for (const [id, text] of Object.entries(figures)) write(id, text);
  for (const label of document.querySelectorAll(".wanted-word")) write(label, advised ? "Advised" : "Desired");
  showGauge("throttle", own.throttle, own.measured_throttle, ["astern", ""]);
  showGauge("rudder", own.rudder, own.measured_rudder, ["port", "stbd"]);
}

/** The bar is the command, and the mark is the position that the actuator reports. */
function showGauge(id, commanded, measured, sides) {
  const [label, bar, mark] = element(id).querySelectorAll("span, i, u");
  const told = (share) => `${percent(share)} ${Math.abs(share) < 0.005 ? "" : sides[+(share > 0)]}`.trim();
  write(label, `ordered ${shown(commanded, told)} · actual ${shown(measured, told)}`);
  bar.style.left = `${50 + 50 * Math.min(commanded ?? 0, 0)}%`;
  bar.style.width = `${50 * Math.abs(commanded ?? 0)}%`;
  mark.hidden = !Number.isFinite(measured);
  mark.style.left = `${50 + 50 * (measured ?? 0)}%`;
}
