// Joins the connection, the plan view, the panels and the orders.

import { Alarms } from "./alarms.js";
import { Cursor } from "./cursor.js";
import { Dialogue } from "./dialogue.js";
import { element, fill, write } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Link } from "./link.js";
import { Orders } from "./orders.js";
import { showPanels } from "./panels.js";
import { Picture } from "./picture.js";
import { pointOf } from "./plan/numbers.js";
import { PlanView, assess } from "./planview.js";
import { Proposals } from "./proposals.js";
import { Radar } from "./radar.js";
import { Runs } from "./runs.js";
import { connectTools, rememberedView, showTools } from "./tools.js";

const REFRESH_MS = 200;
const CHART_RETRY_MS = 2000;

let picture = new Picture();
let fetchingChart = false;

const link = new Link({
  onOpen: () => (picture = new Picture()), // it may be another run, in another frame
  onMessage(message) {
    picture.take(message);
    // A tab in the background gets few timers, and its alarms must sound all the same.
    if (document.hidden && message.type === "status") refresh();
  },
});
const view = new PlanView(element("chart"), {
  ...rememberedView(),
  onTap({ track, pixel, ...place }) {
    if (drawing.draft) {
      view.set({ selected: null });
      drawing.tap(pixel);
    } else cursor.place = track ? null : pointOf(place);
    refresh();
  },
  onGrab: (pixel) => drawing.grab(pixel),
  onHover: (pixel) => (cursor.pixel = pixel),
  onChange: () => showTools(view),
});
const dialogue = new Dialogue();
const alarms = new Alarms(link, dialogue);
const proposals = new Proposals(link, dialogue, view, edit);
const drawing = new Drawing({ link, dialogue, proposals, view, onChange: refresh });
const cursor = new Cursor(view, proposals);
const followers = [dialogue, alarms, proposals, new Orders(link, dialogue), new Radar(link, dialogue)];
new Runs(link);

function refresh() {
  document.body.dataset.link = "lost"; // and so it stays if anything below fails
  const status = link.live ? picture.status : null;
  for (const follower of followers) follower.update(status);
  const scene = picture.scene(view.theme);
  const placed = Number.isFinite(status?.own?.north_m);
  if (placed) view.suit(status.own.length_m);
  if (placed && picture.chart?.t !== status.chart_t) {
    scene.stale.push("Loading the chart");
    fetchChart();
  }
  const live = status ? scene : {};
  const { own, tracks } = assess(live);
  cursor.update(status, picture.chart, own);
  view.show({ ...scene, draft: drawing.draft, proposal: proposals.shown, place: cursor.place });
  showPanels(status, live, { tracks, total: picture.tracks?.total, selected: view.selected, waiting: alarms.waiting });
  fill("stale", status ? scene.stale.map((text) => ({ cells: [[text]] })) : []);
  element("draw").disabled = !placed || !picture.chart || Boolean(drawing.draft);
  element("edit").disabled = element("draw").disabled || !picture.route;
  element("login").hidden = !link.needsToken;
  const age = link.lastLive && Math.round((Date.now() - link.lastLive) / 1000);
  write("lost-detail", link.lastLive ? `${link.problem} Last live data ${age} s ago.` : link.problem);
  if (status) document.body.dataset.link = "live";
}

async function fetchChart() {
  if (fetchingChart) return;
  fetchingChart = true;
  const wanting = picture;
  const t = picture.status.chart_t; // it changes with an autopilot's fence
  const chart = await link.request("api/chart", {}, 20000);
  if (chart.land) drawing.keepIfIn((wanting.chart = { ...chart, t }));
  setTimeout(() => (fetchingChart = false), chart.land ? 0 : CHART_RETRY_MS);
}

function edit(route) {
  cursor.place = null;
  if (picture.chart) drawing.begin(picture.chart, picture.status.default_speed_mps, route);
}

element("draw").onclick = () => edit({ name: "Drawn route", waypoints: [] });
element("edit").onclick = () => {
  const waypoints = picture.route.waypoints.map(pointOf);
  edit(picture.route);
  view.fit([pointOf(picture.status.own), ...waypoints]);
};
element("login").onsubmit = (event) => {
  event.preventDefault();
  link.token = element("token").value;
  element("token").value = "";
};
document.addEventListener("visibilitychange", refresh);
connectTools(view);
showTools(view);
setInterval(refresh, REFRESH_MS);
refresh();
link.run();
