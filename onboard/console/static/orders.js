// The operator's orders, with their confirmations and answers.

import { element, write } from "./dom.js";

const CONFIRM_MS = 15000;
const NOTICE_MS = 4000;
const STOP_TRIES = 3;
const MAX_ROUTE_BYTES = 2_000_000;

export class Orders {
  #status = null;
  #question = null;
  #noticeTimer = 0;

  constructor(link) {
    this.link = link;
    // On the press and not on the release, which a wet or sliding finger can lose. A key gives only a click.
    element("stop").onpointerdown = () => this.#stop();
    element("stop").onclick = (event) => event.detail === 0 && this.#stop();
    element("standby").onclick = () => this.#give("standby");
    element("engage").onclick = () => this.#engage();
    element("confirm-yes").onclick = () => this.#settle(true);
    element("confirm-no").onclick = () => this.#settle(false);
    element("notice-close").onclick = () => (element("notice").hidden = true);
    element("load").onclick = () => element("file").click();
    element("file").onchange = async ({ target }) => {
      if (target.files.length) await this.sendRoute(target.files[0], target.files[0].name);
      target.value = "";
    };
  }

  /** A question lapses when the situation that it was asked in has changed. */
  update(status) {
    const situation = (each) => `${each?.mode} ${each?.mode_t} ${each?.route?.number}`;
    if (situation(status) !== situation(this.#status)) this.#settle(false);
    this.#status = status;
    element("load").disabled = !status;
    element("engage").disabled = !status || status.mode === "auto";
    element("engage").dataset.ready = String(Boolean(status?.ready) && status.mode !== "auto");
  }

  async sendRoute(body, name, route = "") {
    if (body.size > MAX_ROUTE_BYTES)
      return this.#notify(`Route refused\n${name}: larger than the limit of 2 MB`, "bad");
    const steering = this.#status?.mode !== "standby" && this.#status?.mode !== "stop";
    if (steering && !(await this.#ask("Change the route under way?\nThe boat turns to follow it at once.")))
      return false;
    this.#notify("Reading the route…");
    const path = `api/route?${new URLSearchParams({ name, route, client: "console" })}`;
    const answer = await this.link.request(path, { method: "PUT", body }, 20000);
    if (!answer.routes) return this.#report("Route", answer);
    const chosen = await this.#ask(`${name} holds several routes. Which one?`, answer.routes);
    return chosen && this.sendRoute(body, name, element("confirm-options").value);
  }

  async #engage() {
    const { ready, route } = this.#status;
    // One that cannot be accepted is not sent: the refusal could clear on the way, and it was never confirmed.
    if (!ready) return this.#notify(`Cannot engage\n${this.#status.refusals.join("\n")}`, "bad");
    const name = route.name ? `“${route.name}”` : "the route";
    if (await this.#ask(`Engage automatic control?\nThe boat gets under way and follows ${name}.`))
      await this.#give("engage");
  }

  async #give(order) {
    this.#settle(false);
    this.#report(
      order.replace(/^./, (letter) => letter.toUpperCase()),
      await this.link.order(order),
    );
  }

  async #stop() {
    this.#settle(false);
    this.#notify("Stopping…", "bad");
    let answer = await this.link.stop();
    for (let tries = 1; answer.unanswered && tries < STOP_TRIES; tries++) answer = await this.link.stop();
    if (answer.mode) this.#report("Stop", answer);
    else this.#notify(`STOP IS NOT CONFIRMED\n${answer.reasons.join("\n")}\nUse the boat's own emergency stop.`, "bad");
  }

  #report(what, { accepted, unanswered, reasons, warnings }) {
    if (accepted && warnings?.length) this.#notify(`${what} accepted, with warnings\n${warnings.join("\n")}`, "bad");
    else if (accepted) this.#notify(`${what} accepted`);
    else this.#notify(`${what} ${unanswered ? "is not confirmed" : "refused"}\n${reasons.join("\n")}`, "bad");
    return accepted;
  }

  /** Bad news stays until it is acknowledged. */
  #notify(text, tone = "") {
    const notice = element("notice");
    write("notice-text", text);
    notice.dataset.tone = tone;
    notice.hidden = false;
    clearTimeout(this.#noticeTimer);
    if (!tone) this.#noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS);
  }

  #ask(text, names = []) {
    this.#settle(false);
    // By name where that tells them apart, since a route may itself be called "2".
    const value = (name, k) => (name && names.indexOf(name) === names.lastIndexOf(name) ? name : k + 1);
    element("confirm-options").replaceChildren(...names.map((name, k) => new Option(name || k + 1, value(name, k))));
    element("confirm-choice").hidden = !names.length;
    write("confirm-text", text);
    element("notice").hidden = true;
    element("confirm").hidden = false;
    element("confirm-no").focus();
    return new Promise((resolve) => {
      this.#question = { resolve, timer: setTimeout(() => this.#settle(false), CONFIRM_MS) };
    });
  }

  #settle(answer) {
    element("confirm").hidden = true;
    clearTimeout(this.#question?.timer);
    this.#question?.resolve(answer);
    this.#question = null;
  }
}
