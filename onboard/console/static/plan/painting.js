// One frame, from the bottom layer up.

import { paintChart, paintFence, paintMarkNames } from "./chart.js";
import { paintEchoes, paintUnseen } from "./echoes.js";
import { paintDraft, paintPath, paintProposal, paintRoute, paintStation, paintTree } from "./routes.js";
import { paintLegend, paintPlace, paintRings, paintScaleBar } from "./scales.js";
import { VECTOR_S, paintLabels, paintOwn, paintRegions, paintTrack } from "./vessels.js";

export function paintScene(pen, scene, own, tracks) {
  const shown = (layer) => !pen.view.hidden.includes(layer);
  paintChart(pen, scene);
  if (shown("video")) paintEchoes(pen, scene);
  paintUnseen(pen, scene);
  paintFence(pen, scene.geofence);
  if (own) paintRings(pen, own, scene.true_north_deg ?? 0);
  paintScaleBar(pen);
  if (scene.safety_depth_m) paintLegend(pen, scene.safety_depth_m);
  if (shown("regions")) tracks.forEach((track) => paintRegions(pen, track));
  if (shown("tree")) paintTree(pen, scene.plan?.tree ?? []);
  paintRoute(pen, scene);
  if (scene.station) paintStation(pen, scene.station);
  if (shown("trails")) {
    const trails = [own, ...tracks].map((vessel) => vessel?.trail ?? []);
    pen.lines(trails, { stroke: "faint", width: 1.75, dash: [0.1, 5] });
  }
  if (scene.plan?.path) paintPath(pen, scene.plan);
  if (scene.proposal) paintProposal(pen, scene.proposal);
  if (scene.draft) paintDraft(pen, scene.draft);
  if (scene.place) paintPlace(pen, scene.place, own);
  const near = tracks.filter((track) => pen.visible(pen.at(track), VECTOR_S * track.speed_mps * pen.view.scale + 40));
  [...near].reverse().forEach((track) => paintTrack(pen, track, own));
  if (own) paintOwn(pen, own);
  if (shown("labels")) {
    paintLabels(pen, near);
    paintMarkNames(pen, scene.features);
  }
}
