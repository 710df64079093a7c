// The plan panel: how far there is to go, and the manoeuvres in words.

import { fill, write } from "./dom.js";
import { BLANK, KNOT, capitalised, shown, timeToGo } from "./figures.js";
import { formatBearing, formatDistance } from "./planview.js";

/** Each of the plan's manoeuvres in words, with the true course and the speed that it leads to. */
export function manoeuvres(plan, north) {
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

export function showPassage(status, plan, steps) {
  const trial = status?.task === "trial";
  const route = trial ? null : status?.route;
  write("plan-title", trial ? "Identification trial" : status && status.mode !== "auto" ? "Advice only" : "Plan");
  const waypoint = route && Math.min((plan ?? route).next_waypoint + 1, route.waypoints);
  write("route-name", route ? `waypoint ${waypoint} of ${route.waypoints}${route.name ? ` · ${route.name}` : ""}` : "");
  fill("progress", status?.progress ? progressFigures(status.progress) : []);
  const [now, then] = trial
    ? ["No route is followed", "Nothing is avoided: keep a lookout"]
    : inWords(status, plan, steps);
  write("plan", now);
  write("plan-next", then);
  write("plan-alarm", plan?.advice && plan.alarm ? capitalised(plan.alarm) : ""); // in auto it is among the alarms
  const notes = [...(route?.detours ?? []).slice(0, 1).map((detour) => `detour ${detour}`), ...(route?.warnings ?? [])];
  write("route-notes", notes.map(capitalised).join("\n"));
  // Faults are among the alarms already.
  const refusals = status && status.mode !== "auto" ? status.refusals : [];
  const brief = refusals.map((refusal) => refusal.replace(/^(\w+): .*/s, (_, name) => name.replaceAll("_", " ")));
  write("readiness", brief.length ? `Cannot engage: ${brief.join(", ")}` : "");
}

function inWords(status, plan, [first, ...later]) {
  if (status?.hold)
    return [
      `${formatDistance(status.hold.distance_m)} from the station`,
      status.route ? "Engage follows the route" : "",
    ];
  if (status && !status.route) return ["No route", "Load or draw one, or tap a place to go to"];
  if (!first) return [BLANK, ""];
  const next = later.find((step) => step.text);
  const then = next ? `In ${Math.max(0, Math.round(plan.start_t + next.after_s - status.t))} s: ${next.text}` : "";
  return [capitalised(first.text || "hold course and speed"), then];
}

function progressFigures({ next_m, next_s, end_m, end_s, cross_track_m }) {
  const offTrack = (metres) =>
    `${formatDistance(Math.abs(metres))} ${Math.abs(metres) < 0.5 ? "" : metres > 0 ? "stbd" : "port"}`;
  return [
    [`${formatDistance(next_m)} · ${timeToGo(next_s)}`, "To the waypoint"],
    [`${formatDistance(end_m)} · ${timeToGo(end_s)}`, "To the end"],
    [shown(cross_track_m, offTrack), "Off track"],
  ].map((cell) => ({ cells: [cell] }));
}
