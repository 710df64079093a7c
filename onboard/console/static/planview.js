// The plan view, for the console and the report alike. It imports nothing and touches only its own canvas.
//
//   const view = new PlanView(canvas, {theme: "day", onTap({north_m, east_m, track}) {}, onChange() {}});
//   view.show(scene);
//
// The page's CSS sizes the canvas. A scene is plain JSON in the local frame, with the log's names and its courses
// from grid north. A point is [north, east] in metres. Every part is optional:
//
//   t               the instant to draw; `own` and `tracks` are carried forward to it
//   true_north_deg  the direction of true north in the frame
//   land, geofence  polygons, as in `site`. Pass the same arrays each time: their outlines are cached
//   route           {waypoints: [{north_m, east_m}]}, as in `route`
//   way             the same, as in `way`: the route as it is sailed, where that is not as it was drawn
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
//   draft           the points of a route that is being drawn

const THEMES = {
  day: {
    water: "#eaf3f8",
    land: "#e4d6a7",
    coast: "#7a6c3e",
    rings: "#7f98a8",
    text: "#0d1b24",
    faint: "#48606f",
    own: "#0d1b24",
    route: "#b0209a",
    path: "#0057d9",
    video: "#1d9a48",
    target: "#0b5a4a",
    caution: "#b35c00",
    danger: "#d0101c",
  },
  dusk: {
    water: "#0b1c2a",
    land: "#3b3d2e",
    coast: "#8b8760",
    rings: "#3f5d73",
    text: "#dfeaf1",
    faint: "#8aa3b5",
    own: "#ffffff",
    route: "#e070d0",
    path: "#45b8ff",
    video: "#35c46a",
    target: "#86e3c3",
    caution: "#ffb53d",
    danger: "#ff5a5a",
  },
  night: {
    water: "#020304",
    land: "#17150e",
    coast: "#453f28",
    rings: "#2b2f32",
    text: "#9a8f7c",
    faint: "#6d6558",
    own: "#a89c86",
    route: "#7d3d72",
    path: "#33709c",
    video: "#1c6335",
    target: "#4f8571",
    caution: "#a8701c",
    danger: "#c03030",
  },
};

const RADIANS = Math.PI / 180;
const TAU = 2 * Math.PI;
const VECTOR_S = 60;
const DANGER = { cpa_m: 100, tcpa_s: 180 };
const COASTING_S = 10;
const RANGE_LIMITS_M = [30, 100_000];
const MOST_LABELS = 30;
const TOUCH_PX = 26;
const FONT = "system-ui, 'Segoe UI', Roboto, 'DejaVu Sans', sans-serif";

const given = (value) => value !== null && value !== undefined;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const formatDistance = (metres) =>
  metres < 999.5 ? `${Math.round(metres)} m` : `${+(metres / 1000).toFixed(metres < 9950 ? 1 : 0)} km`;
const formatDuration = (seconds) =>
  `${Math.floor(Math.round(seconds) / 60)}:${String(Math.round(seconds) % 60).padStart(2, "0")}`;
const formatName = (track) => track.name || (track.mmsi ? String(track.mmsi) : track.id);
const formatBearing = (degrees) => `${String(((Math.round(degrees) % 360) + 360) % 360).padStart(3, "0")}°`;

function velocity({ course_deg, speed_mps }) {
  const speed = given(course_deg) ? speed_mps : 0;
  return [speed * Math.cos(course_deg * RADIANS || 0), speed * Math.sin(course_deg * RADIANS || 0)];
}

function ahead(vessel, seconds) {
  const [north, east] = velocity(vessel);
  return [vessel.north_m + north * seconds, vessel.east_m + east * seconds];
}

function carried(vessel, seconds) {
  const [north_m, east_m] = ahead(vessel, seconds || 0);
  return { ...vessel, north_m, east_m };
}

/** Range, grid bearing and the closest approach if both hold on. cpa_m and tcpa_s are null unless they close. */
function approach(own, track) {
  const [north, east] = [track.north_m - own.north_m, track.east_m - own.east_m];
  const [ours, theirs] = [velocity(own), velocity(track)];
  const [vNorth, vEast] = [theirs[0] - ours[0], theirs[1] - ours[1]];
  const squared = vNorth ** 2 + vEast ** 2;
  const time = squared > 0.01 ? -(north * vNorth + east * vEast) / squared : -1;
  return {
    range_m: Math.hypot(north, east),
    bearing_deg: Math.atan2(east, north) / RADIANS,
    cpa_m: time >= 0 ? Math.hypot(north + vNorth * time, east + vEast * time) : null,
    tcpa_s: time >= 0 ? time : null,
  };
}

/** Own ship and the tracks at scene.t, the most pressing first, with `approach`, encounter, coasting and level. */
function assess(scene) {
  const fix = given(scene.own?.north_m) ? scene.own : null;
  const own = fix && carried(fix, fix.lost ? 0 : clamp(scene.t - fix.fix_t, 0, 2));
  const tracks = (scene.tracks ?? []).map((each) => {
    const track = carried(each, clamp(scene.t - scene.tracks_t, 0, 5));
    if (own && !own.lost) Object.assign(track, approach(own, track));
    const role = Object.hasOwn(scene.plan?.encounters ?? {}, track.id) && scene.plan.encounters[track.id];
    track.encounter = role && role !== "safe" && role !== "fixed" ? role : null;
    track.coasting = track.age_s > COASTING_S;
    const close = given(track.cpa_m) && track.cpa_m < DANGER.cpa_m && track.tcpa_s < DANGER.tcpa_s;
    track.level = close || track.distress ? "danger" : track.encounter ? "caution" : "target";
    return track;
  });
  const rank = (track) => ["danger", "caution", "target"].indexOf(track.level) * 1e7 + (track.range_m ?? 0);
  return { own, tracks: tracks.sort((a, b) => rank(a) - rank(b)) };
}

/** Set `theme`, `headUp`, `follow`, `range`, `centre`, `selected` or `hidden` through `set`. */
class PlanView {
  theme = "day";
  headUp = false;
  follow = true; // the centre moves with own ship, until the user pans
  range = 800; // metres from the centre to the nearest edge
  centre = [0, 0];
  selected = null; // a track's id
  hidden = []; // of: video, tree, regions, trails, labels
  scene = {};
  #frame = 0;
  #pointers = new Map();
  #travelled = 0;
  #tracks = [];
  #outlines = new WeakMap();

  constructor(canvas, { onTap = () => {}, onChange = () => {}, ...settings } = {}) {
    Object.assign(this, { canvas, onTap, onChange, up: 0, scale: 1, width: 0, height: 0 }, settings);
    canvas.style.touchAction = "none";
    canvas.tabIndex = 0;
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointerup", (event) => this.#lift(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event));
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

  fit(points) {
    if (!points.length) return;
    const extreme = (pick, axis) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]);
    const [low, high] = [Math.min, Math.max].map((pick) => [extreme(pick, 0), extreme(pick, 1)]);
    const range = Math.max(200, 0.6 * Math.max(high[0] - low[0], high[1] - low[1]));
    this.set({ follow: false, range, centre: [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2] });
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
    const ratio = Math.min(devicePixelRatio, 2);
    const size = [Math.round(this.width * ratio), Math.round(this.height * ratio)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const { own, tracks } = assess(scene);
    if (own && this.follow) this.centre = [own.north_m, own.east_m];
    this.up = (this.headUp && given(own?.heading_deg) ? own.heading_deg : (scene.true_north_deg ?? 0)) * RADIANS;
    this.scale = Math.min(this.width, this.height) / 2 / this.range;
    this.#tracks = tracks;
    const context = canvas.getContext("2d");
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    new Painter(this, context, this.#outlines).paint(scene, own, tracks);
  }

  #press(event) {
    if (event.button) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.#travelled = this.#pointers.size ? Infinity : 0;
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  #drag(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (!from) return;
    this.#pointers.set(event.pointerId, to);
    const apart = (a, b) => Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 0.01);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#travelled += apart(from, to);
    if (other) this.zoom(apart(to, other) / apart(from, other), other);
    else if (this.#travelled > 8) this.#pan(from[0] - to[0], from[1] - to[1]);
  }

  #lift(event) {
    if (!this.#pointers.delete(event.pointerId) || this.#travelled > 8) return;
    const [north_m, east_m] = this.toWorld([event.offsetX, event.offsetY]);
    const away = (track) => Math.hypot(track.north_m - north_m, track.east_m - east_m) * this.scale;
    const [track] = this.#tracks.filter((each) => away(each) < TOUCH_PX).sort((a, b) => away(a) - away(b));
    this.set({ selected: track?.id ?? null });
    this.onTap({ north_m, east_m, track });
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-clamp(pixels, -200, 200) / 500), [event.offsetX, event.offsetY]);
  }

  #key(event) {
    const step = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || !(step || factor)) return;
    event.preventDefault();
    if (step) this.#pan(...step);
    else this.zoom(factor);
  }

  #pan(x, y) {
    this.set({ follow: false, centre: this.toWorld([this.width / 2 + x, this.height / 2 + y]) });
  }
}

/** Paints one frame, from the bottom layer up. */
class Painter {
  constructor(view, context, outlines) {
    Object.assign(this, { view, context, outlines, colours: THEMES[view.theme], taken: [] });
  }

  paint(scene, own, tracks) {
    const { view, context } = this;
    const shown = (layer) => !view.hidden.includes(layer);
    context.lineJoin = context.lineCap = "round";
    context.fillStyle = this.colours.water;
    context.fillRect(0, 0, view.width, view.height);
    this.chart(scene, shown("video"));
    this.rings(own, (scene.true_north_deg ?? 0) * RADIANS);
    if (shown("regions")) tracks.forEach((track) => this.regions(track));
    if (shown("tree")) this.tree(scene.plan?.tree ?? []);
    const waypoints = (scene.route?.waypoints ?? []).map((point) => [point.north_m, point.east_m]);
    const way = (scene.way?.waypoints ?? []).map((point) => [point.north_m, point.east_m]);
    this.lines([way], { stroke: "route", width: 5, alpha: 0.4 });
    this.route(waypoints, "route", scene.plan?.next_waypoint);
    if (shown("trails")) {
      const trails = [own, ...tracks].map((vessel) => vessel?.trail ?? []);
      this.lines(trails, { stroke: "faint", width: 1.75, dash: [0.1, 5] });
    }
    if (scene.plan?.path) this.path(scene.plan);
    this.route(scene.draft ?? [], "caution");
    const near = tracks.filter((track) => this.visible(this.at(track), VECTOR_S * track.speed_mps * view.scale + 40));
    [...near].reverse().forEach((track) => this.track(track, own));
    if (own) this.own(own);
    if (shown("labels")) this.labels(near);
    this.scaleBar();
  }

  at(vessel) {
    return this.view.toScreen([vessel.north_m, vessel.east_m]);
  }

  visible([x, y], margin = 0) {
    return x > -margin && y > -margin && x < this.view.width + margin && y < this.view.height + margin;
  }

  ink(path, { stroke, fill, width = 1, dash = [], alpha = 1, fillAlpha = alpha }) {
    const { context, colours } = this;
    if (fill) {
      Object.assign(context, { fillStyle: colours[fill], globalAlpha: fillAlpha });
      context.fill(path);
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: colours[stroke], lineWidth: width, globalAlpha: alpha });
      context.setLineDash(dash);
      context.stroke(path);
    }
    context.globalAlpha = 1;
  }

  strokes(lists, style) {
    const path = new Path2D();
    for (const list of lists) list.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
    this.ink(path, style);
  }

  lines(lists, style) {
    this.strokes(
      lists.map((points) => points.map((point) => this.view.toScreen(point))),
      style,
    );
  }

  circle([x, y], radius, style) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, TAU);
    this.ink(path, style);
  }

  /** A closed figure of [ahead, starboard] pixels, turned to a grid direction. */
  figure([x, y], degrees, corners, style) {
    const [cos, sin] = [Math.cos, Math.sin].map((f) => f(degrees * RADIANS - this.view.up));
    const turned = [...corners, corners[0]].map(([a, s]) => [x + a * sin + s * cos, y - a * cos + s * sin]);
    this.strokes([turned], style);
  }

  text(words, [x, y], colour, { align = "center", size = 11, weight = 500 } = {}) {
    const { context, colours } = this;
    context.setLineDash([]);
    Object.assign(context, { font: `${weight} ${size}px ${FONT}`, textAlign: align, textBaseline: "middle" });
    Object.assign(context, { strokeStyle: colours.water, lineWidth: 3, fillStyle: colours[colour] });
    context.strokeText(words, x, y);
    context.fillText(words, x, y);
  }

  /** The layers that are drawn in metres, with x east and y south. */
  chart({ land, geofence, video, unseen, points, fixed_echoes, echo_size_m = 10 }, withEchoes) {
    const { view, context } = this;
    const pixel = 1 / view.scale;
    context.save();
    context.translate(...view.toScreen([0, 0]));
    context.rotate(-view.up);
    context.scale(view.scale, view.scale);
    for (const outline of this.inSight(land)) {
      context.fillStyle = this.colours.land;
      context.fill(outline, "evenodd");
      this.ink(outline, { stroke: "coast", width: 1.25 * pixel });
    }
    if (withEchoes) {
      this.ink(squares(fixed_echoes, Math.max(echo_size_m, 2 * pixel)), { fill: "coast", alpha: 0.55 });
      this.ink(squares(points, 4 * pixel), { fill: "video" });
    }
    if (withEchoes && video) {
      const { image, north_m, east_m, radius_m } = video;
      context.drawImage(image, east_m - radius_m, -north_m - radius_m, 2 * radius_m, 2 * radius_m);
    }
    for (const { from_deg, width_deg } of (video && unseen) ?? []) {
      const [sector, start] = [new Path2D(), (from_deg - 90) * RADIANS];
      sector.moveTo(video.east_m, -video.north_m);
      sector.arc(video.east_m, -video.north_m, video.radius_m, start, start + width_deg * RADIANS);
      sector.closePath();
      this.ink(sector, { fill: "faint", fillAlpha: 0.28, stroke: "faint", width: pixel, dash: [4 * pixel, 4 * pixel] });
    }
    for (const outline of this.inSight(geofence)) {
      this.ink(outline, { stroke: "danger", width: 6 * pixel, alpha: 0.15 });
      this.ink(outline, { stroke: "danger", width: 1.25 * pixel });
    }
    context.restore();
  }

  inSight(polygons) {
    if (!polygons) return [];
    if (!this.outlines.has(polygons)) this.outlines.set(polygons, polygons.map(traced));
    const { centre, width, height, scale } = this.view;
    const reach = Math.hypot(width, height) / 2 / scale;
    const overlaps = ({ low, high }) => centre.every((at, axis) => at > low[axis] - reach && at < high[axis] + reach);
    return this.outlines
      .get(polygons)
      .filter(overlaps)
      .map(({ path }) => path);
  }

  rings(own, trueNorth) {
    if (!own) return;
    const { view } = this;
    const [x, y] = this.at(own);
    const edge = view.range * view.scale - 26;
    const step = roundLength(edge / view.scale / 2.2);
    const around = (angle, radius) => [x + radius * Math.sin(angle), y - radius * Math.cos(angle)];
    for (let metres = step; metres * view.scale < edge - 20; metres += step) {
      this.circle([x, y], metres * view.scale, { stroke: "rings", alpha: 0.55 });
      this.text(formatDistance(metres), around(3.93, metres * view.scale), "faint", { size: 10 });
    }
    const ticks = [];
    for (let degrees = 0; degrees < 360; degrees += 2) {
      const angle = degrees * RADIANS + trueNorth - view.up;
      ticks.push([around(angle, edge), around(angle, edge - (degrees % 10 ? 3 : degrees % 30 ? 7 : 11))]);
      if (degrees % 30) continue;
      const style = degrees ? { size: 10 } : { size: 13, weight: 700 };
      const name = degrees ? String(degrees).padStart(3, "0") : "N";
      this.text(name, around(angle, edge + 13), degrees ? "faint" : "text", style);
    }
    this.strokes(ticks, { stroke: "rings" });
  }

  /** It fades with distance, where its branches would otherwise hide the traffic. */
  tree(candidates) {
    if (!candidates.length) return;
    const { view, context, colours } = this;
    const root = view.toScreen(candidates[0][0]);
    const fading = context.createRadialGradient(...root, 0, ...root, 1.1 * view.range * view.scale);
    [
      [0, "66"],
      [0.45, "30"],
      [1, "0c"],
    ].forEach(([at, alpha]) => fading.addColorStop(at, colours.path + alpha));
    this.colours = { ...colours, fading };
    this.lines(candidates, { stroke: "fading" });
  }

  regions({ regions = [], north_m, east_m, level }) {
    regions.forEach((outline, index) => {
      const colour = ["danger", "caution", "faint"][index];
      const strength = level === "target" ? 0.5 : 1;
      const style = {
        stroke: colour,
        fill: colour,
        alpha: 0.55 * strength,
        fillAlpha: [0.14, 0.07, 0.04][index] * strength,
      };
      this.lines([outline.map(([north, east]) => [north + north_m, east + east_m])], style);
    });
  }

  route(points, colour, next) {
    this.lines([points], { stroke: colour, width: 1.75, dash: [9, 6] });
    let last = [Infinity, Infinity];
    points.forEach((point, index) => {
      const [x, y] = this.view.toScreen(point);
      const crowded = Math.hypot(x - last[0], y - last[1]) < 22 && index !== next && index < points.length - 1;
      if (crowded || !this.visible([x, y], 20)) return;
      last = [x, y];
      this.circle(last, 6, { stroke: colour, width: 2, fill: index === next ? colour : "water" });
      this.text(String(index + 1), [x + 10, y - 10], colour, { align: "left", weight: 700 });
    });
  }

  path({ path, advice, alarm }) {
    const points = [path.map(([, north, east]) => [north, east])];
    const stroke = alarm ? "danger" : "path";
    this.lines(points, { stroke: "water", width: 6, alpha: 0.6 });
    this.lines(points, { stroke, width: 3, dash: advice ? [7, 8] : [] });
  }

  hull(vessel, degrees, style) {
    const half = ((vessel.length_m ?? 0) * this.view.scale) / 2;
    const beam = vessel.width_m ? (vessel.width_m * this.view.scale) / 2 : half / 3.5;
    const corners = [
      [half, 0],
      [0.5 * half, beam],
      [-half, beam],
      [-half, -beam],
      [0.5 * half, -beam],
    ];
    if (half > 11) this.figure(this.at(vessel), degrees, corners, style);
    return half > 11;
  }

  vector(vessel, stroke) {
    if (!(vessel.speed_mps > 0.25) || vessel.fixed) return;
    this.lines([[ahead(vessel, 0), ahead(vessel, VECTOR_S)]], { stroke, width: 1.5, dash: [5, 4] });
    this.circle(this.view.toScreen(ahead(vessel, VECTOR_S)), 2, { fill: stroke });
  }

  /** As on a ship's radar: a circle is a radar track, a triangle an AIS target, and both together are both. */
  track(track, own) {
    const [at, colour, course] = [this.at(track), track.level, track.course_deg ?? 0];
    const style = { stroke: colour, width: colour === "target" ? 1.5 : 2.25, fill: colour, fillAlpha: 0.2 };
    if (track.coasting) Object.assign(style, { fill: null, dash: [2, 4] });
    const chosen = track.id === this.view.selected;
    this.vector(track, colour);
    if (given(track.course_deg) && !track.fixed) this.hull(track, course, { ...style, width: 1 });
    if (track.source === "radar" || track.source === "both") this.circle(at, track.mmsi ? 12 : 8, style);
    if (track.fixed && track.source !== "radar")
      this.figure(
        at,
        0,
        [
          [7, 0],
          [0, 7],
          [-7, 0],
          [0, -7],
        ],
        style,
      );
    else if (track.source !== "radar")
      this.figure(
        at,
        course,
        [
          [10, 0],
          [-7, 6],
          [-7, -6],
        ],
        style,
      );
    else this.circle(at, 1.5, { fill: colour });
    if (given(track.tcpa_s) && (chosen || colour === "danger")) {
      const closest = [ahead(own, track.tcpa_s), ahead(track, track.tcpa_s)];
      this.lines([closest], { stroke: colour, width: 1.5, dash: [0.1, 4] });
      closest.forEach((point) => this.circle(this.view.toScreen(point), 3, { stroke: colour, fill: "water" }));
    }
    if (!chosen) return;
    const corner = (x, y) =>
      [
        [x, y / 2],
        [x, y],
        [x / 2, y],
      ].map(([dx, dy]) => [at[0] + dx, at[1] + dy]);
    this.strokes([corner(18, 18), corner(18, -18), corner(-18, 18), corner(-18, -18)], { stroke: "text", width: 2 });
  }

  own(own) {
    const [at, heading] = [this.at(own), own.heading_deg ?? own.course_deg ?? 0];
    const style = { stroke: "water", width: 1.5, fill: own.lost ? "danger" : "own" };
    if (own.lost) this.text("LAST KNOWN POSITION", [at[0], at[1] + 28], "danger", { weight: 700 });
    else this.vector(own, "own");
    this.figure(
      at,
      heading,
      [
        [0, 0],
        [this.view.range * this.view.scale - 26, 0],
      ],
      { stroke: "own", alpha: 0.4 },
    );
    if (!this.hull(own, heading, style))
      this.figure(
        at,
        heading,
        [
          [13, 0],
          [4, 6],
          [-10, 6],
          [-10, -6],
          [4, -6],
        ],
        style,
      );
    this.taken.push([at[0] - 14, at[1] - 14, 28, 28]);
  }

  /** The most pressing tracks choose first; a label with no free corner is left out. */
  labels(tracks) {
    const chosen = (track) => track.id === this.view.selected;
    const wanted = tracks.filter((track) => this.visible(this.at(track))).sort((a, b) => chosen(b) - chosen(a));
    const free = ([x, y, w, h]) =>
      this.visible([x, y]) &&
      this.visible([x + w, y + h]) &&
      this.taken.every(([X, Y, W, H]) => x > X + W || X > x + w || y > Y + H || Y > y + h);
    this.taken.push(...wanted.map((track) => [...this.at(track).map((value) => value - 9), 18, 18]));
    for (const track of wanted.slice(0, MOST_LABELS)) {
      const pressing = chosen(track) || track.level !== "target";
      if (track.fixed && !track.name && !pressing) continue;
      const rows = [formatName(track) + (track.encounter ? ` · ${track.encounter}` : "")];
      if (given(track.cpa_m) && (pressing || (track.tcpa_s < 600 && wanted.length <= 12))) {
        rows.push(`CPA ${formatDistance(track.cpa_m)} in ${formatDuration(track.tcpa_s)}`);
      }
      this.context.font = `600 12px ${FONT}`;
      const [w, h] = [Math.max(...rows.map((row) => this.context.measureText(row).width)), 14 * rows.length];
      const [x, y] = this.at(track);
      const corners = [
        [x + 17, y - h - 3],
        [x + 17, y + 3],
        [x - 17 - w, y - h - 3],
        [x - 17 - w, y + 3],
      ];
      const boxes = corners.map((corner) => [...corner, w, h]);
      const box = boxes.find(free) ?? (pressing && boxes[0]);
      if (!box) continue;
      this.taken.push(box);
      const [align, edge] = box[0] > x ? ["left", box[0]] : ["right", box[0] + w];
      rows.forEach((row, index) => {
        const style = index ? { align } : { align, size: 12, weight: 600 };
        this.text(row, [edge, box[1] + 7 + 14 * index], pressing ? track.level : index ? "faint" : "text", style);
      });
    }
  }

  scaleBar() {
    const metres = roundLength(130 / this.view.scale);
    const [left, right, y] = [16, 16 + metres * this.view.scale, this.view.height - 16];
    this.strokes(
      [
        [
          [left, y - 5],
          [left, y],
          [right, y],
          [right, y - 5],
        ],
      ],
      { stroke: "text", width: 1.5 },
    );
    this.text(`${formatDistance(metres)} · vectors 1 min`, [left, y - 15], "faint", { align: "left" });
  }
}

/** The largest of 1, 2 and 5 times a power of ten that is not above `metres`. */
function roundLength(metres) {
  const power = 10 ** Math.floor(Math.log10(Math.max(metres, 1)));
  return power * ([5, 2].find((factor) => factor * power <= metres) ?? 1);
}

function squares(points, size) {
  const path = new Path2D();
  for (const [north, east] of points ?? []) path.rect(east - size / 2, -north - size / 2, size, size);
  return path;
}

function traced(rings) {
  const [path, low, high] = [new Path2D(), [Infinity, Infinity], [-Infinity, -Infinity]];
  for (const ring of rings) {
    ring.forEach(([north, east], index) => {
      if (index) path.lineTo(east, -north);
      else path.moveTo(east, -north);
      [low[0], low[1]] = [Math.min(low[0], north), Math.min(low[1], east)];
      [high[0], high[1]] = [Math.max(high[0], north), Math.max(high[1], east)];
    });
    path.closePath();
  }
  return { path, low, high };
}

export { PlanView, THEMES, assess, formatBearing, formatDistance, formatDuration, formatName };
