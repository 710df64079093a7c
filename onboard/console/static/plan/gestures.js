// Fingers, the mouse and the keys on the plan view.

import { apart, clamp } from "./numbers.js";

const TAP_WITHIN_PX = 8;
const ARROWS = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

export class Gestures {
  #pointers = new Map();
  #travelled = 0;
  #carry = null; // moves what the pointer has taken hold of

  constructor(view) {
    this.view = view;
    const { canvas } = view;
    canvas.style.touchAction = "none";
    canvas.tabIndex = 0;
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#lift(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => view.onHover(null));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event));
  }

  #press(event) {
    if (event.button) return;
    const [pixel, second] = [[event.offsetX, event.offsetY], this.#pointers.size > 0];
    this.view.canvas.setPointerCapture(event.pointerId);
    this.#travelled = second ? Infinity : 0;
    this.#carry = second ? null : this.view.onGrab(pixel);
    this.#pointers.set(event.pointerId, pixel);
  }

  #move(event) {
    const { view } = this;
    const [from, to] = [this.#pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (event.pointerType !== "touch" || this.#carry) view.onHover(to);
    if (!from) return;
    this.#pointers.set(event.pointerId, to);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#travelled += apart(from, to);
    if (other) view.zoom((apart(to, other) || 1) / (apart(from, other) || 1), other);
    else if (this.#travelled <= TAP_WITHIN_PX) return;
    else if (this.#carry) this.#carry(view.toWorld(to));
    else view.pan(from[0] - to[0], from[1] - to[1]);
  }

  #lift(event) {
    const tapped = this.#pointers.delete(event.pointerId) && this.#travelled <= TAP_WITHIN_PX;
    if (tapped) this.view.tap([event.offsetX, event.offsetY]);
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.view.zoom(Math.exp(-clamp(pixels, -200, 200) / 500), [event.offsetX, event.offsetY]);
  }

  #key(event) {
    const [step, factor] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (event.ctrlKey || event.metaKey || !(step || factor)) return;
    event.preventDefault();
    if (step) this.view.pan(...step);
    else this.view.zoom(factor);
  }
}
