// The chart: water, land and what is charted on them; and the geofence.

import { paintBackdrop } from "./backdrop.js";
import { apart, clamp } from "./numbers.js";
import { inSight, shapesOf } from "./shapes.js";

// From the bottom up. Widths and dashes are in pixels. The land lies on the shoals.
const AREAS = {
  shoal: { fill: "shoal", stroke: "contour", width: 1.5 },
  restricted: { stroke: "area", width: 1.25, dash: [8, 6] },
  prohibited: { fill: "area", fillAlpha: 0.22, stroke: "area", width: 2, dash: [8, 4] },
  land: { fill: "land", stroke: "coast", width: 1.25 },
  structure: { fill: "structure", stroke: "structure", width: 0.75 },
  danger: { fill: "contour", fillAlpha: 0.3, stroke: "hazard", width: 1.25, dash: [0.1, 3.5] },
  bridge: { fill: "structure", fillAlpha: 0.45, stroke: "structure", width: 1 },
  unknown_height: { stroke: "caution", width: 1.25, dash: [5, 4] },
  low_bridge: { fill: "danger", fillAlpha: 0.3, stroke: "danger", width: 1.25 },
};
// By the first word of the feature's name, and otherwise by its kind.
const SYMBOLS = {
  rock: "M-4 0h8M0-4v8",
  wreck: "M-6 0h12M0-4v8M-3.5-2.5v5M3.5-2.5v5",
  pile: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  mooring: "M-2-2h4v4h-4z",
  danger: "M-2.5-2.5l5 5M2.5-2.5l-5 5",
  beacon: "M-4 0h8M-1.25 0v-12h2.5v12z",
  mark: "M-6 0h12M-4 0q1-7 6-11q3 5 2 11z",
};
const SYMBOL_UNDER_PX = 16; // a danger that is larger on the screen shows its own outline
const SYMBOL_SPACING_PX = 9; // nearer together they would only blot
const SYMBOLS_FULL_SIZE_PX_PER_M = 0.3; // on a smaller scale they shrink, to leave the traffic in sight
const NAMED_FROM_PX_PER_M = 0.35;
const MOST_NAMES = 20;

const isSymbol = ({ kind, size }, scale) => kind === "mark" || (kind === "danger" && size * scale < SYMBOL_UNDER_PX);

export function paintChart(pen, { land, features, coverage }) {
  paintBackdrop(pen, [land, features, coverage], (backdrop) => paintAreas(backdrop, land, features, coverage));
  const symbols = inSight(pen.view, features).filter((shape) => isSymbol(shape, pen.view.scale));
  paintSymbols(pen, symbols);
}

export function paintFence(pen, geofence) {
  pen.inMetres((pixel) => {
    for (const shape of inSight(pen.view, geofence)) {
      const path = shape.path(pixel);
      pen.ink(path, { stroke: "danger", width: 6 * pixel, alpha: 0.15 });
      pen.ink(path, { stroke: "danger", width: 1.25 * pixel });
    }
  });
}

/** After the targets' labels, which have the first choice of room. */
export function paintMarkNames(pen, features) {
  if (pen.view.scale < NAMED_FROM_PX_PER_M) return;
  const named = inSight(pen.view, features).filter(({ kind, name }) => kind === "mark" && name?.endsWith(")"));
  for (const { name, centre } of named.slice(0, MOST_NAMES)) {
    // "buoy (Severn River Buoy 4)" is "4" on a paper chart, and on the buoy.
    const words = name.replace(/^.*?\((.*)\)$/, "$1").replace(/^.* (\w{0,2}\d\w{0,2}|[A-Z]{1,3})$/, "$1");
    const [x, y] = pen.view.toScreen(centre);
    const box = [x + 8, y - 12, pen.widthOf(words, { size: 10 }), 12];
    if (!pen.free(box)) continue;
    pen.taken.push(box);
    pen.text(words, [x + 8, y - 6], "faint", { align: "left", size: 10 });
  }
}

/** What is charted at a point, or within `reach` metres of it if it is small: the uppermost {kind, name}, or null. */
export function chartedAt(context, { land, features, coverage }, point, reach) {
  const holds = (shape) =>
    shape.overlaps(point) && context.isPointInPath(shape.path(0), point[1], -point[0], "evenodd");
  const shapes = [...shapesOf(land), ...shapesOf(features)];
  const away = (shape) => apart(shape.centre, point);
  const small = (shape) => ["mark", "danger"].includes(shape.kind) && shape.size < 2 * reach && away(shape) < reach;
  const [nearest] = shapes.filter(small).sort((a, b) => away(a) - away(b));
  // A shoal in a restricted area is a shoal first.
  const height = ({ kind }) => (kind === "restricted" ? -1 : Object.keys(AREAS).indexOf(kind));
  context.save();
  context.resetTransform();
  const [top] = shapes.filter(holds).sort((a, b) => height(b) - height(a));
  const uncharted = coverage?.length && !shapesOf(coverage).some(holds);
  context.restore();
  return nearest ?? top ?? (uncharted ? { kind: "uncharted" } : null);
}

function paintAreas(pen, land, features, coverage) {
  const { view, context, colours } = pen;
  context.fillStyle = coverage?.length ? colours.uncharted : colours.water;
  context.fillRect(0, 0, view.width, view.height);
  const shapes = [...inSight(view, land), ...inSight(view, features)].filter((shape) => !isSymbol(shape, view.scale));
  pen.inMetres((pixel) => {
    // The edge hides the seams between cells.
    const charted = { fill: "water", stroke: "water", width: pixel, rule: "evenodd" };
    for (const shape of inSight(view, coverage)) pen.ink(shape.path(pixel), charted);
    for (const [kind, { width, dash = [], ...colouring }] of Object.entries(AREAS)) {
      const style = { ...colouring, rule: "evenodd", width: width * pixel, dash: dash.map((each) => each * pixel) };
      for (const shape of shapes) if (shape.kind === kind) pen.ink(shape.path(pixel), style);
    }
  });
}

function paintSymbols(pen, shapes) {
  const [places, used] = [new Map(), new Set()];
  for (const { kind, name, centre } of shapes) {
    const at = pen.view.toScreen(centre);
    // The cells are fixed to the chart, or the choice would flicker as the boat moves.
    const cell = `${kind} ${centre.map((metres) => Math.floor((metres * pen.view.scale) / SYMBOL_SPACING_PX))}`;
    if (used.has(cell) || !pen.visible(at, 12)) continue;
    used.add(cell);
    const noun = name?.split(" ")[0];
    const symbol = Object.hasOwn(SYMBOLS, noun) ? noun : kind;
    if (!places.has(symbol)) places.set(symbol, []);
    places.get(symbol).push(at);
  }
  const size = clamp(Math.sqrt(pen.view.scale / SYMBOLS_FULL_SIZE_PX_PER_M), 0.5, 1);
  const style = { stroke: "hazard", width: 1.25 * size, fill: "hazard", fillAlpha: 0.35 };
  for (const [symbol, list] of places) pen.symbols(SYMBOLS[symbol], list, style, size);
}
