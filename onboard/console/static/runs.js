// Download of a run, for `onboard report` ashore.

import { element, save, write } from "./dom.js";

const size = (bytes) =>
  bytes < 1e9 ? `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;

export class Runs {
  #runs = [];
  #download = null; // aborts the one in progress

  constructor(link) {
    this.link = link;
    element("runs-button").addEventListener("click", () => this.#download || this.#list());
    element("runs-choice").onchange = () => this.#show();
    element("runs-log").onclick = () => (this.#download ? this.#download.abort() : this.#fetch(false));
    element("runs-all").onclick = () => this.#fetch(true);
  }

  get #chosen() {
    return this.#runs[element("runs-choice").selectedIndex];
  }

  async #list() {
    this.#show("Looking…");
    const { runs = [], reasons = ["This service keeps no log."] } = await this.link.request("api/runs");
    this.#runs = runs;
    element("runs-choice").replaceChildren(
      ...runs.map(({ name, current }) => new Option(current ? `This run, ${name}` : name)),
    );
    this.#show(runs.length ? "" : reasons.join("\n"));
  }

  async #fetch(capture) {
    const { name } = this.#chosen;
    this.#download = new AbortController();
    this.#show("Starting…");
    const path = `api/run?${new URLSearchParams({ name, ...(capture && { capture }) })}`;
    const progress = (bytes) => this.#show(`${size(bytes)} received, compressed`);
    const { blob, reasons } = await this.link.download(path, this.#download.signal, progress);
    this.#download = null;
    if (blob) save(blob, `${name}.zip`);
    this.#show(blob ? "Saved. Unzip it for onboard report." : `Not saved: ${reasons.join("; ")}`);
  }

  #show(note = "") {
    const [run, busy] = [this.#chosen, Boolean(this.#download)];
    write("runs-text", `Download a run\n${note}`);
    write("runs-log", busy ? "Cancel" : `Log${run ? `, ${size(run.log_bytes)}` : ""}`);
    write("runs-all", `With capture${run?.capture_bytes ? `, ${size(run.log_bytes + run.capture_bytes)}` : ""}`);
    element("runs-log").disabled = !run;
    element("runs-all").disabled = busy || !run?.capture_bytes;
    element("runs-choice").disabled = busy || !run;
  }
}
