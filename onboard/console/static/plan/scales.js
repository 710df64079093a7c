// What the eye measures by: range rings, the bearing scale, the scale bar and legend, and the line to a tapped place.

import { formatDistance } from "./formats.js";
import { RADIANS, pointOf } from "./numbers.js";

export const BEARING_SCALE_INSET_PX = 26;
const RING_LABELS_DEG = 225;
const FIGURED_FROM_PX = 110; // a smaller scale's figures would hide the chart

export function paintRings(pen, own, trueNorthDeg) {
  const { view } = pen;
  const [x, y] = pen.at(own);
  const edge = view.range * view.scale - BEARING_SCALE_INSET_PX;
  const step = roundLength(edge / view.scale / 2.2);
  const around = (angle, radius) => [x + radius * Math.sin(angle), y - radius * Math.cos(angle)];
  for (let metres = step; metres * view.scale < edge - 20; metres += step) {
    pen.circle([x, y], metres * view.scale, { stroke: "rings", alpha: 0.55 });
    if (edge < FIGURED_FROM_PX) continue;
    pen.text(formatDistance(metres), around(RING_LABELS_DEG * RADIANS, metres * view.scale), "faint", { size: 10 });
  }
  const ticks = [];
  for (let degrees = 0; degrees < 360; degrees += 2) {
    const angle = (degrees + trueNorthDeg) * RADIANS - view.up;
    ticks.push([around(angle, edge), around(angle, edge - (degrees % 10 ? 3 : degrees % 30 ? 7 : 11))]);
    if (degrees % 30 || (degrees && edge < FIGURED_FROM_PX)) continue;
    const style = degrees ? { size: 10 } : { size: 13, weight: 700 };
    const name = degrees ? String(degrees).padStart(3, "0") : "N";
    pen.text(name, around(angle, edge + 13), degrees ? "faint" : "text", style);
  }
  pen.strokes(ticks, { stroke: "rings" });
}

export function paintScaleBar(pen) {
  const { view } = pen;
  const metres = roundLength(Math.min(130, view.width / 5) / view.scale);
  const [left, y] = [12, view.height - 10];
  pen.symbols(`M0-5v5h${metres * view.scale}v-5`, [[left, y]], { stroke: "text", width: 1.5 });
  pen.text(`${formatDistance(metres)} · vectors 1 min`, [left, y - 15], "faint", { align: "left" });
}

export function paintLegend(pen, safetyDepth) {
  const [x, y] = [pen.view.width - 26, pen.view.height - 14];
  pen.symbols("M0-5h16v10h-16z", [[x, y]], { fill: "shoal", stroke: "contour", width: 1.5 });
  pen.text(`under ${safetyDepth} m`, [x - 6, y], "faint", { align: "right" });
}

export function paintPlace(pen, place, own) {
  if (own) pen.lines([[pointOf(own), place]], { stroke: "text", dash: [2, 5], alpha: 0.7 });
  pen.symbols("M-12 0h8M4 0h8M0-12v8M0 4v8", [pen.view.toScreen(place)], { stroke: "text", width: 2 });
}

/** The largest of 1, 2 and 5 times a power of ten that is not above `metres`. */
function roundLength(metres) {
  const power = 10 ** Math.floor(Math.log10(Math.max(metres, 1)));
  return power * ([5, 2].find((factor) => factor * power <= metres) ?? 1);
}
