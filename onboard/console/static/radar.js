// The radar's range and gain, where the service operates it.

import { element, write } from "./dom.js";
import { formatDistance } from "./planview.js";

const MILE_M = 1852;
const RANGES = { "⅛": 1 / 8, "¼": 1 / 4, "½": 1 / 2, "¾": 3 / 4, 1: 1, "1½": 1.5, 2: 2, 3: 3, 6: 6, 12: 12 };
const GAINS = ["auto", 20, 30, 40, 50, 60, 70, 80, 90, 100];

const gainInWords = (gain) => (gain === "auto" ? gain : `${Math.round(gain)} %`);
const inWords = (range_m, gain) =>
  [range_m !== null && `range ${formatDistance(range_m)}`, gain !== null && `gain ${gainInWords(gain)}`]
    .filter(Boolean)
    .join(", ");

export class Radar {
  #status = null;

  constructor(link, dialogue) {
    const ranges = Object.entries(RANGES).sort((a, b) => a[1] - b[1]);
    const range = ([label, miles]) => new Option(`${label} NM · ${formatDistance(miles * MILE_M)}`, miles * MILE_M);
    element("radar-range").append(new Option("Range as it is", ""), ...ranges.map(range));
    const gain = (each) => new Option(`Gain ${gainInWords(each)}`, JSON.stringify(each));
    element("radar-gain").append(new Option("Gain as it is", ""), ...GAINS.map(gain));
    element("radar").onsubmit = async (event) => {
      event.preventDefault();
      const [range_m, gain] = ["range", "gain"].map(
        (id) => JSON.parse(element(`radar-${id}`).value || null) ?? undefined,
      );
      const warning =
        "Change the radar under way?\nThe boat avoids only what the radar shows. Less gain hides small boats.";
      if (this.#status?.mode === "auto" && !(await dialogue.ask(warning, { yes: "Change", tone: "wary" }))) return;
      if (dialogue.report("Radar setting", await link.order("radar", { range_m, gain }))) element("radar").reset();
    };
  }

  update(status) {
    this.#status = status;
    const radar = status?.radar;
    if (status) element("radar-button").hidden = !radar;
    element("radar-set").disabled = !radar || !(element("radar-range").value || element("radar-gain").value);
    const [reported, wanted] = radar
      ? [inWords(radar.range_m, radar.gain), inWords(radar.wanted_range_m, radar.wanted_gain)]
      : [];
    write("radar-text", `Radar: ${reported || "no report"}${wanted ? `\nAsked for: ${wanted}` : ""}`);
  }
}
