// Joins the connection, the plan view, the panels and the orders.

import { element, fill, write } from "./dom.js";
import { Drawing } from "./drawing.js";
import { Link } from "./link.js";
import { Orders } from "./orders.js";
import { showPanels } from "./panels.js";
import { Picture } from "./picture.js";
import { PlanView } from "./planview.js";
import { connectTools, rememberedView, showTools } from "./tools.js";

const REFRESH_MS = 200;
const CHART_RETRY_MS = 2000;

let picture = new Picture();
let fetchingChart = false;

const link = new Link({
  onOpen: () => (picture = new Picture()), // it may be another run, in another frame
  onMessage: (message) => picture.take(message),
});
const orders = new Orders(link);
const drawing = new Drawing(orders, refresh);
const view = new PlanView(element("chart"), {
  ...rememberedView(),
  onTap: ({ north_m, east_m }) => drawing.add([north_m, east_m]),
  onChange: () => showTools(view),
});

function refresh() {
  document.body.dataset.link = "lost"; // and so it stays if anything below fails
  const status = link.live ? picture.status : null;
  const scene = picture.scene(view.theme);
  const placed = Number.isFinite(status?.own?.north_m);
  if (placed && picture.chart?.t !== status.chart_t) {
    scene.stale.push("Loading the chart");
    fetchChart();
  }
  view.show({ ...scene, draft: drawing.points });
  showPanels(status, status ? scene : {}, view.selected, picture.tracks?.total);
  fill("stale", status ? scene.stale.map((text) => ({ cells: [[text]] })) : []);
  orders.update(status);
  element("draw").disabled = !placed || !picture.chart;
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

element("draw").onclick = () => {
  view.set({ follow: false }); // the chart must hold still under the finger
  drawing.begin(picture.chart, picture.status.default_speed_mps);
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
