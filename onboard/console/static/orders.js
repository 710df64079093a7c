// The orders to the helm.

import { element } from "./dom.js";
import { capitalised, timeToGo } from "./figures.js";
import { formatDistance } from "./planview.js";

const STOP_TRIES = 3;

export class Orders {
  #status = null;

  constructor(link, dialogue) {
    Object.assign(this, { link, dialogue });
    // On the press and not on the release, which a wet or sliding finger can lose. A key gives only a click.
    element("stop").onpointerdown = () => this.#stop();
    element("stop").onclick = (event) => event.detail === 0 && this.#stop();
    element("standby").onclick = () => this.#give("standby");
    element("engage").onclick = () => this.#engage();
    element("hold").onclick = () => this.#hold();
  }

  update(status) {
    this.#status = status;
    const free = Boolean(status) && (status.mode !== "auto" || status.task === "hold");
    element("engage").disabled = !free;
    element("engage").dataset.ready = String(free && status.ready);
    element("hold").disabled = !status || ["hold", "trial"].includes(status.task);
  }

  async #engage() {
    const { ready, refusals, route, progress } = this.#status;
    // One that cannot be accepted is not sent: the refusal could clear on the way, and it was never confirmed.
    if (!ready) return this.dialogue.notify(`Cannot engage\n${refusals.join("\n")}`, "bad");
    const name = route.name ? `“${route.name}”` : "the route";
    const figures = progress ? `: ${formatDistance(progress.end_m)}, ${timeToGo(progress.end_s)}` : "";
    const lines = ["Engage automatic control?", `The boat gets under way and follows ${name}${figures}.`];
    const text = [...lines, ...route.warnings.map((warning) => `⚠ ${capitalised(warning)}`)].join("\n");
    if (await this.dialogue.ask(text, { yes: "Engage", tone: route.warnings.length ? "wary" : "" }))
      await this.#give("engage");
  }

  /** Outside auto it puts the boat under power, so it is asked about like Engage. */
  async #hold() {
    const text = "Hold station here?\nThe boat stays under power, keeps to this place, and moves aside for vessels.";
    if (await this.dialogue.ask(text, { yes: "Hold" })) await this.#give("hold");
  }

  async #give(order) {
    this.dialogue.settle();
    this.dialogue.report(capitalised(order), await this.link.order(order));
  }

  async #stop() {
    const { dialogue, link } = this;
    dialogue.settle();
    dialogue.notify("Stopping…", "bad");
    let answer = await link.stop();
    for (let tries = 1; answer.unanswered && tries < STOP_TRIES; tries++) answer = await link.stop();
    if (answer.mode) dialogue.report("Stop", answer);
    else
      dialogue.notify(`STOP IS NOT CONFIRMED\n${answer.reasons.join("\n")}\nUse the boat's own emergency stop.`, "bad");
  }
}
