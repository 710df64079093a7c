// The chart's areas take too long to draw for every frame, so their picture is kept while it still covers the view.

import { apart } from "./numbers.js";
import { Pen } from "./pen.js";

const SPARE_PX = 96; // on every side, for the boat to move and the picture to turn in

const backdrops = new WeakMap();

/** `paint(pen)` is called only when the scale, the colours or one of `sources` is new, or the view has moved far. */
export function paintBackdrop({ view, context }, sources, paint) {
  const key = [view.scale, view.theme, view.width, view.height, view.ratio, ...sources];
  let kept = backdrops.get(view);
  if (!kept || key.some((part, index) => part !== kept.key[index]) || !covers(kept.seen, view)) {
    kept = { key, ...painted(view, kept?.image ?? document.createElement("canvas"), paint) };
    backdrops.set(view, kept);
  }
  const { image, seen } = kept;
  const turn = seen.up - view.up;
  context.save();
  // On whole pixels and upright where it can be, which keeps it sharp.
  context.translate(...view.toScreen(seen.toWorld([0, 0])).map((at) => Math.round(at * view.ratio) / view.ratio));
  if (Math.abs(turn) * Math.hypot(seen.width, seen.height) > 1) context.rotate(turn);
  context.drawImage(image, 0, 0, image.width / view.ratio, image.height / view.ratio);
  context.restore();
}

function painted(view, image, paint) {
  const { centre, up, scale, theme, ratio, toScreen, toWorld } = view;
  const [width, height] = [view.width + 2 * SPARE_PX, view.height + 2 * SPARE_PX];
  const seen = { centre, up, scale, theme, width, height, toScreen, toWorld };
  Object.assign(image, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  const context = image.getContext("2d");
  context.scale(ratio, ratio);
  paint(new Pen(seen, context));
  return { image, seen };
}

function covers(seen, view) {
  const corners = [0, view.width].flatMap((x) => [0, view.height].map((y) => [x, y]));
  const moved = ([x, y]) => apart(seen.toScreen(view.toWorld([x, y])), [x + SPARE_PX, y + SPARE_PX]);
  return corners.every((corner) => moved(corner) < SPARE_PX - 1);
}
