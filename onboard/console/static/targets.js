// The list of targets, and the details of the one that is selected.

import { element, fill, write } from "./dom.js";
import { BLANK, capitalised, elapsed, knots, shown } from "./figures.js";
import { formatBearing, formatDistance, formatDuration, formatDuty, formatName } from "./planview.js";

const MOST_ROWS = 30;
const SOURCES = { radar: "radar", ais: "AIS", both: "radar+AIS", exact: "simulated" };

const within = (seconds) => (seconds > 3600 ? ">1 h" : shown(seconds, formatDuration));

/** `tracks` are as `assess` gives them; `north` is the grid direction of true north. */
export function showTargets(tracks, north, selected) {
  const listed = tracks.filter((track, index) => index < MOST_ROWS || track.id === selected);
  const rows = listed.map((track) => {
    const { range, bearing, cpa, speed, tcpa, course } = figures(track, north);
    const note = track.encounter ? formatDuty(track.encounter) : SOURCES[track.source];
    const name = [formatName(track), note + (track.coasting ? ` · ${elapsed(track.age_s)} old` : "")];
    return { key: track.id, tone: track.level, cells: [name, [range, bearing], [cpa, speed], [tcpa, course]] };
  });
  fill("targets", rows);
  for (const row of element("targets").rows) row.ariaSelected = String(row.dataset.key === selected);
  const chosen = tracks.find((track) => track.id === selected);
  element("target").hidden = !chosen;
  if (chosen) showDetails(chosen, north);
}

function figures(track, north) {
  return {
    range: shown(track.range_m, formatDistance),
    bearing: shown(track.bearing_deg - north, formatBearing),
    cpa: shown(track.cpa_m, formatDistance),
    tcpa: within(track.tcpa_s),
    speed: track.fixed ? "fixed" : `${knots(track.speed_mps)} kn`,
    course: track.fixed || track.course_deg === null ? BLANK : formatBearing(track.course_deg - north),
  };
}

function showDetails(track, north) {
  const { range, bearing, cpa, speed, tcpa, course } = figures(track, north);
  const size = [track.length_m, track.width_m].filter(Boolean).map(Math.round).join(" × ");
  const title = [formatName(track), track.distress, track.encounter && formatDuty(track.encounter)];
  const facts = [capitalised(SOURCES[track.source]), track.mmsi && `MMSI ${track.mmsi}`, size && `${size} m`];
  facts.push(`measured ${elapsed(track.age_s)} ago`);
  write("target-text", [title, facts].map((parts) => parts.filter(Boolean).join(" · ")).join("\n"));
  element("target").dataset.tone = { danger: "bad", caution: "wary" }[track.level] ?? "";
  const crossing = (metres) => `${formatDistance(Math.abs(metres))} ${metres < 0 ? "astern" : "ahead"}`;
  const cells = [
    [`${range} · ${bearing}`, "Range, bearing"],
    [cpa, "CPA"],
    [shown(track.bcr_m, crossing), "Bow crossing"],
    [`${speed} · ${course}`, "Speed, course"],
    [tcpa, "Time to CPA"],
    [within(track.bct_s), "Time to crossing"],
  ];
  fill(
    "target-figures",
    cells.map((cell) => ({ cells: [cell] })),
  );
}
