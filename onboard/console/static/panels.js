// The figures and lists round the plan view. Without a status every one of them goes blank.

import { element, fill, write } from "./dom.js";
import { assess, formatBearing, formatDistance, formatDuration, formatName } from "./planview.js";

export const KNOT = 1852 / 3600;
const BLANK = "–";
const MOST_ROWS = 30;
const STEERAGE_MPS = 0.25; // below this a course is noise
const SENSORS = { radar: "RADAR", navigation: "NAV", ais: "AIS", actuator: "ACTUATOR" };
const STATES = { ok: "OK", degraded: "Degraded", lost: "Lost", absent: "Not fitted" };
const SOURCES = { radar: "radar", ais: "AIS", both: "radar+AIS", exact: "simulated" };
const REASONS = { start: "Started", order: "By order" };

const shown = (value, format) => (Number.isFinite(value) ? format(value) : BLANK);
const knots = (speed) => (speed / KNOT).toFixed(1);
const percent = (share) => `${Math.round(Math.abs(share) * 100)} %`;
const capitalised = (text) => text.replace(/^./, (letter) => letter.toUpperCase());
const words = (name) => capitalised(name.replaceAll("_", " ").replace(/^ais\b/, "AIS"));

export function showPanels(status, scene, selected, total) {
  const north = scene.true_north_deg ?? 0;
  const steps = scene.plan ? manoeuvres(scene.plan, north) : [];
  showMode(status);
  showAlarms(status);
  showOwnShip(status?.own ?? {}, scene, steps[0]);
  // Under an autopilot the throttle and rudder are not ours.
  for (const id of ["throttle", "rudder"]) element(id).hidden = (status?.protocol ?? "pasvc") !== "pasvc";
  showPlan(status, scene.plan, steps);
  showTargets(assess(scene).tracks, north, selected);
  write("target-count", scene.tracks ? String(total) : BLANK);
}

function showMode(status) {
  write("mode", status?.mode.toUpperCase() ?? "UNKNOWN");
  element("mode").dataset.mode = status?.mode ?? "";
  document.title = `${status?.mode.toUpperCase() ?? "NO CONNECTION"} · Onboard console`;
  const since =
    status && `${REASONS[status.reason] ?? words(status.reason)} · ${elapsed(status.t - status.mode_t)} ago`;
  write("reason-name", since ?? "No connection");
  write("reason-detail", status ? capitalised(status.detail) : "The boat may still be under way");
}

function elapsed(seconds) {
  if (seconds < 60) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

function showAlarms(status) {
  const sensors = Object.entries(SENSORS).map(([key, name]) => {
    const { state, detail } = status?.sensors[key] ?? {};
    return { key, tone: state, title: detail ?? "", cells: [[name, STATES[state] ?? "Unknown"]] };
  });
  fill("sensors", sensors);
  const alarms = (status?.faults ?? []).map((key) => {
    const { response, detail } = status.fault_details[key];
    return { key, tone: response, cells: [[words(key), detail]] };
  });
  fill("alarms", alarms);
}

function showOwnShip(own, scene, first) {
  const fix = scene.own?.lost ? {} : own;
  const advised = scene.plan?.advice && first;
  write(
    "position",
    Number.isFinite(fix.lat_deg) ? `${angle(fix.lat_deg, 2, "NS")}  ${angle(fix.lon_deg, 3, "EW")}` : BLANK,
  );
  write("speed", shown(fix.speed_mps, knots));
  write(
    "speed-mps",
    shown(fix.speed_mps, (speed) => `${speed.toFixed(1)} m/s`),
  );
  write("course", shown(fix.speed_mps > STEERAGE_MPS ? fix.course_deg : null, formatBearing));
  write(
    "heading",
    shown(fix.heading_deg, (degrees) => (fix.heading_source === "course" ? "no compass" : `HDG ${formatBearing(degrees)}`)),
  );
  // Once a sounder has been heard, its silence shows as a blank.
  if (Number.isFinite(own.depth_m)) element("sounder").hidden = false;
  write(
    "depth",
    shown(own.depth_m, (metres) => `${metres.toFixed(1)} m`),
  );
  for (const label of document.querySelectorAll(".wanted-word")) write(label, advised ? "Advised" : "Desired");
  write("wanted-speed", shown(advised ? first.speed : own.desired_speed_mps, knots));
  write("wanted-course", shown(advised ? first.course : own.desired_course_deg, formatBearing));
  showGauge("throttle", own.throttle, own.measured_throttle, ["astern", ""]);
  showGauge("rudder", own.rudder, own.measured_rudder, ["port", "stbd"]);
}

function angle(degrees, digits, hemispheres) {
  const thousandths = Math.round(Math.abs(degrees) * 60000);
  const whole = String(Math.floor(thousandths / 60000)).padStart(digits, "0");
  return `${whole}°${((thousandths % 60000) / 1000).toFixed(3).padStart(6, "0")}′${hemispheres[+(degrees < 0)]}`;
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

/** Each of the plan's manoeuvres in words, with the true course and the speed that it leads to. */
function manoeuvres(plan, north) {
  let [course, speed] = [plan.course_deg - north, plan.speed_mps];
  return plan.manoeuvres.map(({ after_s, course_change_deg: turn, speed_change_mps: change }) => {
    [course, speed] = [course + turn, Math.max(speed + change, 0)];
    const parts = [];
    if (Math.abs(turn) >= 3)
      parts.push(`${turn > 0 ? "starboard" : "port"} ${Math.round(Math.abs(turn))}° to ${formatBearing(course)}`);
    if (Math.abs(change) >= 0.3) parts.push(`${change > 0 ? "speed up" : "slow"} to ${(speed / KNOT).toFixed(0)} kn`);
    return { after_s, course, speed, text: parts.join(", ") };
  });
}

function showPlan(status, plan, steps) {
  const route = status?.route;
  write("plan-title", status && status.mode !== "auto" ? "Advice only" : "Plan");
  const waypoint = route && Math.min((plan ?? route).next_waypoint + 1, route.waypoints);
  write("route-name", route ? `waypoint ${waypoint} of ${route.waypoints}${route.name ? ` · ${route.name}` : ""}` : "");
  const [first, ...later] = steps;
  const next = later.find((step) => step.text);
  const then = next ? `In ${Math.max(0, Math.round(plan.start_t + next.after_s - status.t))} s: ${next.text}` : "";
  const routeless = status && !route;
  write("plan", first ? capitalised(first.text || "hold course and speed") : routeless ? "No route" : BLANK);
  write("plan-next", routeless ? "Load or draw one" : then);
  write("plan-alarm", plan?.advice && plan.alarm ? capitalised(plan.alarm) : ""); // in auto it is among the alarms
  const notes = [...(route?.detours ?? []).slice(0, 1).map((detour) => `detour ${detour}`), ...(route?.warnings ?? [])];
  write("route-notes", notes.map(capitalised).join("\n"));
  // Faults are among the alarms already.
  const refusals = status && status.mode !== "auto" ? status.refusals : [];
  const brief = refusals.map((refusal) => refusal.replace(/^(\w+): .*/s, (_, name) => name.replaceAll("_", " ")));
  write("readiness", brief.length ? `Cannot engage: ${brief.join(", ")}` : "");
}

function showTargets(tracks, north, selected) {
  const listed = tracks.filter((track, index) => index < MOST_ROWS || track.id === selected);
  const rows = listed.map((track) => ({
    key: track.id,
    tone: track.level,
    title: [track.id, track.mmsi && `MMSI ${track.mmsi}`, track.length_m && `${track.length_m} m long`]
      .filter(Boolean)
      .join(" · "),
    cells: [
      [
        formatName(track),
        (track.encounter ?? SOURCES[track.source]) + (track.coasting ? ` · ${elapsed(track.age_s)} old` : ""),
      ],
      [shown(track.range_m, formatDistance), shown(track.bearing_deg - north, formatBearing)],
      [shown(track.cpa_m, formatDistance), track.fixed ? "fixed" : `${knots(track.speed_mps)} kn`],
      [
        track.tcpa_s > 3600 ? ">1 h" : shown(track.tcpa_s, formatDuration),
        track.fixed || track.course_deg === null ? BLANK : formatBearing(track.course_deg - north),
      ],
    ],
  }));
  fill("targets", rows);
  for (const row of element("targets").rows) row.ariaSelected = String(row.dataset.key === selected);
}
