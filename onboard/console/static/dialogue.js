// Questions to the operator, and the answers to orders.

import { element, write } from "./dom.js";

const NOTICE_MS = 4000;

export class Dialogue {
  notices = 0; // counts them, so that a slow answer can tell that something else has been said
  #question = null;
  #situation = "";
  #noticeTimer = 0;

  constructor() {
    for (const answer of ["yes", "other"]) element(`confirm-${answer}`).onclick = () => this.settle(answer);
    element("confirm-no").onclick = () => this.settle();
    element("notice-close").onclick = () => (element("notice").hidden = true);
  }

  /** A question lapses when the situation that it was asked in has changed. */
  update(status) {
    const situation = `${status?.mode} ${status?.mode_t} ${status?.task} ${status?.route?.number}`;
    if (situation !== this.#situation) this.settle();
    this.#situation = situation;
  }

  /** Resolves to "yes", "other" or null. `yes` and `other` label those buttons; `options` are offered as a choice. */
  ask(text, { yes = "Confirm", other = null, options = [], tone = "", patience_s = 15 } = {}) {
    this.settle();
    for (const [answer, label] of Object.entries({ yes, other })) {
      element(`confirm-${answer}`).hidden = !label;
      write(`confirm-${answer}`, label ?? "");
    }
    element("confirm-options").replaceChildren(...options);
    element("confirm-options").hidden = !options.length;
    write("confirm-text", text);
    element("notice").hidden = true;
    element("confirm").dataset.tone = tone;
    element("confirm").hidden = false;
    element("confirm-text").scrollTop = 0;
    element("confirm-no").focus();
    return new Promise((resolve) => {
      this.#question = { resolve, timer: setTimeout(() => this.settle(), 1000 * patience_s) };
    });
  }

  settle(answer = null) {
    element("confirm").hidden = true;
    clearTimeout(this.#question?.timer);
    this.#question?.resolve(answer);
    this.#question = null;
  }

  report(what, { accepted, unanswered, reasons, warnings }) {
    if (accepted && warnings?.length) this.notify(`${what} accepted, with warnings\n${warnings.join("\n")}`, "bad");
    else if (accepted) this.notify(`${what} accepted`);
    else this.notify(`${what} ${unanswered ? "is not confirmed" : "refused"}\n${reasons.join("\n")}`, "bad");
    return accepted;
  }

  /** With a tone, it stays until it is closed or replaced. */
  notify(text, tone = "") {
    const notice = element("notice");
    write("notice-text", text);
    notice.dataset.tone = tone;
    notice.hidden = false;
    this.notices++;
    element("cards").scrollTop = 0;
    clearTimeout(this.#noticeTimer);
    if (!tone) this.#noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS);
  }
}
