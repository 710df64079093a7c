// Draws on the canvas for one frame. Colours are given by their names in the palette.

import { RADIANS, pointOf } from "./numbers.js";
import { THEMES } from "./themes.js";

const FONT = "system-ui, 'Segoe UI', Roboto, 'DejaVu Sans', sans-serif";

export class Pen {
  taken = []; // boxes of [x, y, width, height] that labels keep off

  constructor(view, context) {
    Object.assign(this, { view, context, colours: { ...THEMES[view.theme] } });
    context.lineJoin = context.lineCap = "round";
  }

  at(vessel) {
    return this.view.toScreen(pointOf(vessel));
  }

  visible([x, y], margin = 0) {
    return x > -margin && y > -margin && x < this.view.width + margin && y < this.view.height + margin;
  }

  /** Whether a label's box is wholly in sight, and clear of what is taken. */
  free([x, y, w, h]) {
    const clear = ([X, Y, W, H]) => x > X + W || X > x + w || y > Y + H || Y > y + h;
    return this.visible([x, y]) && this.visible([x + w, y + h]) && this.taken.every(clear);
  }

  /** Within `draw`, x is east and y is south, in metres. It is given the size of a pixel. */
  inMetres(draw) {
    const { view, context } = this;
    context.save();
    context.translate(...view.toScreen([0, 0]));
    context.rotate(-view.up);
    context.scale(view.scale, view.scale);
    draw(1 / view.scale);
    context.restore();
  }

  ink(path, { stroke, fill, width = 1, dash = [], alpha = 1, fillAlpha = alpha, rule = "nonzero" }) {
    const { context, colours } = this;
    if (fill) {
      Object.assign(context, { fillStyle: colours[fill], globalAlpha: fillAlpha });
      context.fill(path, rule);
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: colours[stroke], lineWidth: width, globalAlpha: alpha });
      context.setLineDash(dash);
      context.stroke(path);
    }
    context.globalAlpha = 1;
  }

  /** Lists of pixels. */
  strokes(lists, style) {
    const path = new Path2D();
    for (const list of lists) list.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
    this.ink(path, style);
  }

  /** Lists of points in the frame. */
  lines(lists, style) {
    const onScreen = lists.map((points) => points.map((point) => this.view.toScreen(point)));
    this.strokes(onScreen, style);
  }

  circle([x, y], radius, style) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 2 * Math.PI);
    this.ink(path, style);
  }

  /** An SVG path in pixels, upright, at each of some pixels. */
  symbols(shape, places, style, size = 1) {
    const [one, all] = [new Path2D(shape), new Path2D()];
    for (const [e, f] of places) all.addPath(one, { a: size, d: size, e, f });
    this.ink(all, style);
  }

  /** An SVG path in pixels, whose top is turned to a grid direction. */
  figure(shape, [x, y], degrees, style) {
    const path = new Path2D();
    path.addPath(new Path2D(shape), new DOMMatrix().translate(x, y).rotate(degrees - this.view.up / RADIANS));
    this.ink(path, style);
  }

  widthOf(words, { size = 11, weight = 500 } = {}) {
    this.context.font = `${weight} ${size}px ${FONT}`;
    return this.context.measureText(words).width;
  }

  text(words, [x, y], colour, { align = "center", size = 11, weight = 500 } = {}) {
    const { context, colours } = this;
    context.setLineDash([]);
    Object.assign(context, { font: `${weight} ${size}px ${FONT}`, textAlign: align, textBaseline: "middle" });
    Object.assign(context, { strokeStyle: colours.water, lineWidth: 3, fillStyle: colours[colour] });
    context.strokeText(words, x, y);
    context.fillText(words, x, y);
  }
}
