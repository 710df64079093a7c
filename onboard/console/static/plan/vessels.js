// Own ship and the targets, with their labels.

import { formatDistance, formatDuration, formatDuty, formatName } from "./formats.js";
import { ahead } from "./motion.js";
import { clamp, given } from "./numbers.js";
import { BEARING_SCALE_INSET_PX } from "./scales.js";

export const VECTOR_S = 60;
const MOST_LABELS = 30;
const TO_SCALE_FROM_PX = 22;
const FIGURES = {
  own: "M0-13l6 9v14h-12v-14z",
  ais: "M0-10l6 17h-12z",
  fixed: "M0-7l7 7l-7 7l-7-7z",
  chosen: "M18 9v9h-9M18-9v-9h-9M-18 9v9h9M-18-9v-9h9",
};

export function paintRegions(pen, { regions = [], north_m, east_m, level }) {
  const strength = level === "target" ? 0.5 : 1;
  regions.forEach((outline, index) => {
    const [colour, fillAlpha] = [["danger", "caution", "faint"][index], [0.14, 0.07, 0.04][index] * strength];
    const points = outline.map(([north, east]) => [north + north_m, east + east_m]);
    pen.lines([points], { stroke: colour, fill: colour, alpha: 0.55 * strength, fillAlpha });
  });
}

/** As on a ship's radar: a circle is a radar track, a triangle an AIS target, and both together are both. */
export function paintTrack(pen, track, own) {
  const [at, colour, course] = [pen.at(track), track.level, track.course_deg ?? 0];
  const style = { stroke: colour, width: colour === "target" ? 1.5 : 2.25, fill: colour, fillAlpha: 0.2 };
  if (track.coasting) Object.assign(style, { fill: null, dash: [2, 4] });
  const chosen = track.id === pen.view.selected;
  paintVector(pen, track, colour);
  const hull = given(track.course_deg) && !track.fixed && hullToScale(track, pen.view.scale);
  if (hull) pen.figure(hull, at, course, { ...style, width: 1 });
  if (track.source === "radar" || track.source === "both") pen.circle(at, track.mmsi ? 12 : 8, style);
  if (track.source === "radar") pen.circle(at, 1.5, { fill: colour });
  else if (track.fixed) pen.figure(FIGURES.fixed, at, 0, style);
  else pen.figure(FIGURES.ais, at, course, style);
  if (given(track.tcpa_s) && (chosen || colour === "danger")) {
    const closest = [ahead(own, track.tcpa_s), ahead(track, track.tcpa_s)];
    pen.lines([closest], { stroke: colour, width: 1.5, dash: [0.1, 4] });
    closest.forEach((point) => pen.circle(pen.view.toScreen(point), 3, { stroke: colour, fill: "water" }));
  }
  if (chosen) pen.symbols(FIGURES.chosen, [at], { stroke: "text", width: 2 });
}

export function paintOwn(pen, own) {
  const { range, scale } = pen.view;
  const [at, heading] = [pen.at(own), own.heading_deg ?? own.course_deg ?? 0];
  if (own.lost) pen.text("LAST KNOWN POSITION", [at[0], at[1] + 28], "danger", { weight: 700 });
  else paintVector(pen, own, "own");
  pen.figure(`M0 0V${BEARING_SCALE_INSET_PX - range * scale}`, at, heading, { stroke: "own", alpha: 0.4 });
  const style = { stroke: "water", width: 1.5, fill: own.lost ? "danger" : "own" };
  pen.figure(hullToScale(own, scale) ?? FIGURES.own, at, heading, style);
  pen.taken.push([at[0] - 14, at[1] - 14, 28, 28]);
}

/** The most pressing tracks choose first; a label with no free corner is left out. */
export function paintLabels(pen, tracks) {
  const chosen = (track) => track.id === pen.view.selected;
  const wanted = tracks.filter((track) => pen.visible(pen.at(track))).sort((a, b) => chosen(b) - chosen(a));
  pen.taken.push(...wanted.map((track) => [...pen.at(track).map((value) => value - 9), 18, 18]));
  for (const track of wanted.slice(0, MOST_LABELS)) {
    const pressing = chosen(track) || track.level !== "target";
    if (track.fixed && !track.name && !pressing) continue;
    const rows = [formatName(track), ...(track.encounter ? [formatDuty(track.encounter)] : [])];
    if (given(track.cpa_m) && (pressing || (track.tcpa_s < 600 && wanted.length <= 12))) {
      rows.push(`CPA ${formatDistance(track.cpa_m)} in ${formatDuration(track.tcpa_s)}`);
    }
    paintLabel(pen, rows, pen.at(track), pressing && track.level);
  }
}

/** One with a `level` is drawn even where there is no room. */
function paintLabel(pen, rows, [x, y], level) {
  const heading = { size: 12, weight: 600 };
  const [w, h] = [Math.max(...rows.map((row, index) => pen.widthOf(row, index ? {} : heading))), 14 * rows.length];
  const boxes = [x + 17, x - 17 - w].flatMap((left) => [y - h - 3, y + 3].map((top) => [left, top, w, h]));
  const pushed = [y + 15, y - h - 15].map((top) => [clamp(x - w / 2, 2, pen.view.width - w - 2), top, w, h]);
  const box =
    [...boxes, ...pushed].find((each) => pen.free(each)) ?? (level && pushed[+(y + h + 15 > pen.view.height)]);
  if (!box) return;
  pen.taken.push(box);
  const [align, edge] = box[0] + w > x ? ["left", box[0]] : ["right", box[0] + w];
  rows.forEach((row, index) => {
    const colour = level || (index ? "faint" : "text");
    pen.text(row, [edge, box[1] + 7 + 14 * index], colour, index ? { align } : { align, ...heading });
  });
}

function hullToScale({ length_m, width_m }, scale) {
  const half = ((length_m ?? 0) * scale) / 2;
  const beam = width_m ? (width_m * scale) / 2 : half / 3.5;
  return 2 * half > TO_SCALE_FROM_PX ? `M0 ${-half}L${beam} ${-half / 2}V${half}H${-beam}V${-half / 2}z` : null;
}

function paintVector(pen, vessel, stroke) {
  if (!(vessel.speed_mps > 0.25) || vessel.fixed) return;
  pen.lines([[ahead(vessel, 0), ahead(vessel, VECTOR_S)]], { stroke, width: 1.5, dash: [5, 4] });
  pen.circle(pen.view.toScreen(ahead(vessel, VECTOR_S)), 2, { fill: stroke });
}
