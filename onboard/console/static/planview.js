// The plan view, for the console and the report alike. Its parts are in plan/, and it touches only its own
// canvas. The report has them joined into one script, so their top-level names must differ.
//
//   const view = new PlanView(canvas, {theme: "day", onTap({north_m, east_m, track, pixel}) {}, onChange() {}});
//   view.show(scene);
//
// onHover(pixel or null) follows the mouse. If onGrab(pixel) returns a function, a drag from there does not pan, but
// calls it with each new point.
//
// The page's CSS sizes the canvas. A scene is plain JSON in the local frame, with the log's names and its courses
// from grid north. A point is [north, east] in metres. Every part is optional:
//
//   t               the instant to draw; `own` and `tracks` are carried forward to it
//   true_north_deg  the direction of true north in the frame
//   land, geofence  polygons, as in `site`. Pass the same arrays each time: their outlines are cached
//   features        [{kind, name, polygon}], and
//   coverage        polygons: likewise
//   safety_depth_m  for the legend
//   route           {waypoints: [{north_m, east_m}]}, as in `route`
//   way             the same, as in `way`: the route as it is sailed, where that is not as it was drawn
//   station         {north_m, east_m, radius_m}: where the boat holds station
//   own             {fix_t, north_m, east_m, heading_deg, course_deg, speed_mps}, as in `command`;
//                   and length_m, width_m, trail (points), lost (true: drawn as the last known position)
//   tracks          as in `tracks`, at the time tracks_t; each may add trail (points) and regions (the collision,
//                   safety and margin outlines, relative to the track)
//   plan            {path: [[after_s, north, east]], advice, alarm, encounters, next_waypoint}, as in `plan`;
//                   and tree (one list of points per candidate)
//   points          detections, as in `scan`
//   fixed_echoes    points, each the centre of a cell echo_size_m wide
//   video           {image, north_m, east_m, radius_m}: a square for drawImage, north at the top (not JSON)
//   unseen          [{from_deg, width_deg}]: sectors of the video in which the radar does not look
//   draft           {points, selected}: a route that is being drawn
//   proposal        {waypoints, way, refused}: the points of a route that is not yet in effect
//   place           a point that has been tapped

import { chartedAt } from "./plan/chart.js";
import { formatBearing, formatDistance, formatDuration, formatDuty, formatName } from "./plan/formats.js";
import { Gestures } from "./plan/gestures.js";
import { assess } from "./plan/motion.js";
import { RADIANS, apart, bounds, clamp, given, midway, pointOf } from "./plan/numbers.js";
import { paintScene } from "./plan/painting.js";
import { Pen } from "./plan/pen.js";
import { THEMES } from "./plan/themes.js";

const RANGE_LIMITS_M = [15, 100_000];
const SMALL_BOAT_M = 6;
const TOUCH_PX = 26;

/** Set `theme`, `headUp`, `follow`, `range`, `centre`, `selected` or `hidden` through `set`. */
class PlanView {
  theme = "day";
  headUp = false;
  follow = true; // the centre moves with own ship, until the user pans
  range = 800; // metres from the centre to the nearest edge
  #boatScale = null;
  centre = [0, 0];
  selected = null; // a track's id
  hidden = []; // of: video, tree, regions, trails, labels
  scene = {};
  #frame = 0;
  #tracks = [];

  constructor(canvas, settings = {}) {
    const unheard = { onTap() {}, onChange() {}, onHover() {}, onGrab() {} };
    Object.assign(this, { canvas, up: 0, scale: 1, width: 0, height: 0 }, unheard, settings);
    new Gestures(this);
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  show(scene) {
    this.scene = scene;
    this.#frame ||= requestAnimationFrame(() => this.draw());
  }

  set(settings) {
    Object.assign(this, settings);
    this.range = clamp(this.range, ...RANGE_LIMITS_M);
    this.show(this.scene);
    this.onChange();
  }

  /** Above 1 zooms in. The place under `pixel` stays there, unless the view follows own ship. */
  zoom(factor, pixel) {
    const range = clamp(this.range / factor, ...RANGE_LIMITS_M);
    const fixed = pixel && !this.follow ? this.toWorld(pixel) : this.centre;
    const centre = fixed.map((value, axis) => value + ((this.centre[axis] - value) * range) / this.range);
    this.set({ range, centre });
  }

  pan(x, y) {
    this.set({ follow: false, centre: this.toWorld([this.width / 2 + x, this.height / 2 + y]) });
  }

  tap(pixel) {
    const [north_m, east_m] = this.toWorld(pixel);
    const away = (track) => apart(this.toScreen(pointOf(track)), pixel);
    const [track] = this.#tracks.filter((each) => away(each) < TOUCH_PX).sort((a, b) => away(a) - away(b));
    this.set({ selected: track?.id ?? null });
    this.onTap({ north_m, east_m, track, pixel });
  }

  /** The {kind, name} of what the chart has at a point, or within half a fingertip of it; null in open water. */
  charted(point) {
    return chartedAt(this.canvas.getContext("2d"), this.scene, point, TOUCH_PX / 2 / this.scale);
  }

  /** Once: a small boat works in small waters, so its view begins closer in. */
  suit(length_m) {
    if (this.#boatScale !== null || !(length_m > 0)) return;
    this.#boatScale = Math.min(length_m / SMALL_BOAT_M, 1);
    this.range = clamp(this.range * this.#boatScale, ...RANGE_LIMITS_M);
  }

  fit(points) {
    if (!points.length) return;
    const [low, high] = bounds(points);
    const range = Math.max(200 * (this.#boatScale ?? 1), 0.6 * Math.max(high[0] - low[0], high[1] - low[1]));
    this.set({ follow: false, range, centre: midway(low, high) });
  }

  toScreen([north, east]) {
    const [n, e] = [(north - this.centre[0]) * this.scale, (east - this.centre[1]) * this.scale];
    const [cos, sin] = [Math.cos(this.up), Math.sin(this.up)];
    return [this.width / 2 + e * cos - n * sin, this.height / 2 - n * cos - e * sin];
  }

  toWorld([x, y]) {
    const [right, above] = [(x - this.width / 2) / this.scale, (this.height / 2 - y) / this.scale];
    const [cos, sin] = [Math.cos(this.up), Math.sin(this.up)];
    return [this.centre[0] + above * cos - right * sin, this.centre[1] + above * sin + right * cos];
  }

  /** At once; `show` waits for the next frame. */
  draw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    const { canvas, scene } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.width || !this.height) return;
    const ratio = (this.ratio = Math.min(devicePixelRatio, 2));
    const size = [Math.round(this.width * ratio), Math.round(this.height * ratio)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const { own, tracks } = assess(scene);
    if (own && this.follow) this.centre = [own.north_m, own.east_m];
    this.up = (this.headUp && given(own?.heading_deg) ? own.heading_deg : (scene.true_north_deg ?? 0)) * RADIANS;
    this.scale = Math.min(this.width, this.height) / 2 / this.range;
    this.#tracks = tracks;
    const context = canvas.getContext("2d");
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    paintScene(new Pen(this, context), scene, own, tracks);
  }
}

export { PlanView, THEMES, TOUCH_PX, assess, formatBearing, formatDistance, formatDuration, formatDuty, formatName };
