// What the feed has delivered, made into the plan view's scene. Whatever has grown old is left out or marked.

import { THEMES } from "./planview.js";
import { inflate, paint } from "./video.js";

const TRAIL = { step_s: 2, points: 90 };
const TRACKS_LIFE_S = 3;
const VIDEO_LIFE_REVOLUTIONS = 2.5;
const PLAN_LIFE_CYCLES = 2.2;

export class Picture {
  status = null;
  chart = null;
  route = null;
  way = null;
  plan = null;
  tracks = null;
  video = null;
  #trails = new Map();
  #trailed = -Infinity;
  #painted = null;

  async take(message) {
    if (message.type === "video") this.video = { ...message, packed: await inflate(message.deflated) };
    else if (["status", "route", "way", "plan", "tracks"].includes(message.type)) this[message.type] = message;
    if (message.type === "tracks" && message.t - this.#trailed >= TRAIL.step_s) this.#extendTrails(message);
  }

  /** The scene, and `stale`: a sentence for each part of it that is not live. */
  scene(theme) {
    const { status, chart, route, tracks } = this;
    if (!status) return { stale: [] };
    const age = (moment) => status.t - moment;
    const lost = status.faults.includes("navigation_lost");
    const blind = !tracks || age(tracks.t) > TRACKS_LIFE_S;
    const video = this.video && age(this.video.t) < VIDEO_LIFE_REVOLUTIONS * this.video.period_s ? this.video : null;
    const trial = status.task === "trial"; // it follows no route, so none is shown
    const plan = lost || trial ? null : this.#currentPlan();
    const sailed = status.hold ? plan?.route : route?.number;
    const stale = [];
    if (!Number.isFinite(status.own?.north_m)) stale.push("Waiting for a position");
    else if (lost) stale.push("No position");
    else if (blind && tracks) stale.push("Targets are out of date, and hidden");
    if (!video && this.video) stale.push("No radar picture");
    return {
      stale,
      t: status.t,
      true_north_deg: status.own?.true_north_deg,
      land: chart?.land,
      geofence: chart?.geofence,
      features: chart?.features,
      coverage: chart?.coverage,
      safety_depth_m: status.safety_depth_m,
      route: trial ? null : route,
      way: !trial && this.way?.route === sailed ? this.way : null,
      station: status.hold,
      own: status.own && { ...onTheGrid(status.own), lost, trail: this.#trails.get(null) },
      tracks: blind ? null : tracks.tracks.map((track) => ({ ...track, trail: this.#trails.get(track.id) })),
      tracks_t: tracks?.t,
      plan,
      fixed_echoes: video?.fixed_echoes,
      echo_size_m: video?.echo_size_m,
      unseen: video?.unseen,
      video: video && this.#paint(video, theme),
    };
  }

  #currentPlan() {
    const { plan, status } = this;
    const fresh = plan && status.t - plan.start_t < PLAN_LIFE_CYCLES * status.plan_period_s;
    if (!fresh || plan.advice === (status.mode === "auto")) return null;
    // While the boat holds station the plan leads to its berth, and its waypoint is not the route's.
    if (status.hold) return plan.holding ? { ...plan, next_waypoint: status.route?.next_waypoint } : null;
    return plan.route === status.route?.number ? plan : null;
  }

  #paint(video, theme) {
    if (this.#painted?.video !== video || this.#painted.theme !== theme) {
      this.#painted = { video, theme, layer: paint(video, THEMES[theme].video) };
    }
    return this.#painted.layer;
  }

  #extendTrails({ t, tracks }) {
    const moving = [{ ...this.status?.own, id: null }, ...tracks].filter((vessel) => Number.isFinite(vessel.north_m));
    const extended = ({ id, north_m, east_m }) =>
      [...(this.#trails.get(id) ?? []), [north_m, east_m]].slice(-TRAIL.points);
    this.#trails = new Map(moving.filter((vessel) => !vessel.fixed).map((vessel) => [vessel.id, extended(vessel)]));
    this.#trailed = t;
  }
}

/** The status gives true directions, for people; a scene has them from grid north. */
function onTheGrid(own) {
  const turned = (degrees) => (degrees === null ? null : degrees + own.true_north_deg);
  return { ...own, course_deg: turned(own.course_deg), heading_deg: turned(own.heading_deg) };
}
