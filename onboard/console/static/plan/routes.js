// Routes, passages and plans.

import { apart, midway, pointOf } from "./numbers.js";

const CROWDED_PX = 22;
const LEAST_STATION_PX = 18; // or own ship's symbol would hide it
const HANDLE_FROM_PX = 70; // on a shorter leg a finger could not tell the handle from the ends

export function paintRoute(pen, { route, way, plan }) {
  pen.lines([(way?.waypoints ?? []).map(pointOf)], { stroke: "route", width: 5, alpha: 0.4 });
  paintWaypoints(pen, (route?.waypoints ?? []).map(pointOf), "route", plan?.next_waypoint);
}

export function paintStation(pen, station) {
  const [at, radius] = [pen.at(station), Math.max(station.radius_m * pen.view.scale, LEAST_STATION_PX)];
  pen.circle(at, radius, { stroke: "route", width: 2, dash: [4, 4], fill: "route", fillAlpha: 0.12 });
  pen.circle(at, 2.5, { fill: "route" });
}

export function paintProposal(pen, { way = [], waypoints = [], refused }) {
  const colour = refused ? "danger" : "caution";
  pen.lines([way], { stroke: colour, width: 6, alpha: 0.45 });
  paintWaypoints(pen, waypoints, colour);
}

export function paintDraft(pen, { points, selected }) {
  const places = legHandles(pen.view, points).map(({ pixel }) => pixel);
  paintWaypoints(pen, points, "caution", selected);
  for (const place of places) pen.circle(place, 7, { stroke: "caution", fill: "water" });
  pen.symbols("M-3.5 0h7M0-3.5v7", places, { stroke: "caution", width: 1.5 });
}

/** The middles of the legs, where a waypoint can be put in; each with the index that it would get. */
export function legHandles(view, points) {
  const pixels = points.map((point) => view.toScreen(point));
  const handle = (end, leg) =>
    apart(pixels[leg], end) > HANDLE_FROM_PX ? [{ index: leg + 1, pixel: midway(pixels[leg], end) }] : [];
  return pixels.slice(1).flatMap(handle);
}

/** It fades with distance, where its branches would otherwise hide the traffic. */
export function paintTree(pen, candidates) {
  if (!candidates.length) return;
  const { view, context, colours } = pen;
  const root = view.toScreen(candidates[0][0]);
  colours.fading = context.createRadialGradient(...root, 0, ...root, 1.1 * view.range * view.scale);
  colours.fading.addColorStop(0, `${colours.path}66`);
  colours.fading.addColorStop(0.45, `${colours.path}30`);
  colours.fading.addColorStop(1, `${colours.path}0c`);
  pen.lines(candidates, { stroke: "fading" });
}

export function paintPath(pen, { path, advice, alarm, guard }) {
  // While the guard has the helm, its escape is what the boat sails. A report has that as its path, and no ruling.
  const points = [(guard?.path.length ? guard.path : path).map(([, north, east]) => [north, east])];
  const troubled = alarm || guard?.verified === false || guard?.state === "overruled";
  pen.lines(points, { stroke: "water", width: 6, alpha: 0.6 });
  pen.lines(points, { stroke: troubled ? "danger" : "path", width: 3, dash: advice ? [7, 8] : [] });
}

function paintWaypoints(pen, points, colour, filled) {
  pen.lines([points], { stroke: colour, width: 1.75, dash: [9, 6] });
  let last = [Infinity, Infinity];
  points.forEach((point, index) => {
    const at = pen.view.toScreen(point);
    const crowded = apart(at, last) < CROWDED_PX && index !== filled && index < points.length - 1;
    if (crowded || !pen.visible(at, 20)) return;
    last = at;
    pen.circle(at, 6, { stroke: colour, width: 2, fill: index === filled ? colour : "water" });
    pen.text(String(index + 1), [at[0] + 10, at[1] - 10], colour, { align: "left", weight: 700 });
  });
}
