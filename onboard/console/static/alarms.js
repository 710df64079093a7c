// The alarm list. The service holds its state; only the loss of the service is the page's own alarm.

import { element, write } from "./dom.js";
import { capitalised, elapsed, words } from "./figures.js";
import { Horn } from "./horn.js";

const SILENCE_MS = 30000;
const LOST = {
  name: "connection_lost",
  class: "alarm",
  detail: "the boat's own alarms cannot be seen",
  advice: "The boat may still be under way. Watch it, and have its emergency stop at hand.",
  active: true,
};

export class Alarms {
  #horn = new Horn();
  #listed = [];
  #opened = null; // the name of one that has been tapped, to be read in full
  #announced = 0;
  #lost = null; // {acknowledged, silentUntil} while a connection that has been live is not

  constructor(link, dialogue) {
    Object.assign(this, { link, dialogue });
    element("acknowledge").onclick = () => this.#give("acknowledge");
    element("silence").onclick = () => this.#give("silence");
    element("test-sound").onclick = () => this.#horn.test();
    element("alarms").onclick = ({ target }) => {
      const name = target.closest("li")?.dataset.key;
      if (target.matches("button")) this.#give("acknowledge", name);
      else this.#opened = name === this.#opened ? null : name;
    };
  }

  /** The most serious that waits for a person, if any does. */
  get waiting() {
    return this.#listed.find((alarm) => !alarm.acknowledged);
  }

  update(status) {
    this.#lost = status || !this.link.lastLive ? null : (this.#lost ?? { acknowledged: false, silentUntil: 0 });
    this.#listed = status?.alarms ?? (this.#lost ? [this.#lostAlarm()] : []);
    const sounding = this.#listed.filter((alarm) => alarm.sounding);
    const loudest = sounding.filter((alarm) => alarm.class === sounding[0].class);
    this.#horn.sound(loudest[0]?.class, newest(loudest));
    this.#show(status, sounding);
  }

  #lostAlarm() {
    const { acknowledged, silentUntil } = this.#lost;
    const silenced_s = Math.max(0, Math.ceil((silentUntil - Date.now()) / 1000));
    return { ...LOST, acknowledged, silenced_s, sounding: !acknowledged && !silenced_s };
  }

  async #give(order, alarm) {
    if (this.#lost) {
      if (order === "silence") this.#lost.silentUntil = Date.now() + SILENCE_MS;
      else this.#lost.acknowledged = true;
      return;
    }
    // One that is raised while this is on its way has not been seen.
    const answer = await this.link.order(order, { alarm, up_to: newest(this.#listed) });
    if (!answer.accepted) this.dialogue.report(capitalised(order), answer);
  }

  #show(status, sounding) {
    const waiting = this.#listed.filter((alarm) => !alarm.acknowledged);
    const silence = Math.min(...waiting.map((alarm) => alarm.silenced_s || Infinity));
    write("alarm-count", String(this.#listed.length || (status ? "None" : "Unknown")));
    write("acknowledge", waiting.length > 1 ? `Acknowledge ${waiting.length}` : "Acknowledge");
    write("silence", sounding.length || silence === Infinity ? "Silence" : `Silent ${silence} s`);
    element("acknowledge").hidden = element("silence").hidden = !waiting.length;
    element("silence").disabled = !sounding.length;
    element("sound-blocked").hidden = !this.#horn.blocked;
    const list = element("alarms");
    if (newest(waiting) > this.#announced) [this.#opened, list.scrollTop] = [null, 0];
    this.#announced = newest(waiting);
    while (list.children.length > this.#listed.length) list.lastChild.remove();
    if (!this.#listed.some((alarm) => alarm.name === this.#opened)) this.#opened = null;
    // One is shown in full, so that a crowd of them leaves room for the rest, and for the traffic.
    const opened = this.#opened ?? this.#listed[0]?.name;
    this.#listed.forEach((alarm, index) => {
      const row = list.children[index] ?? list.appendChild(newRow());
      showAlarm(row, alarm, status, waiting.length > 1);
      Object.assign(row.dataset, { open: alarm.name === opened, tapped: alarm.name === this.#opened });
    });
  }
}

const newest = (alarms) => Math.max(0, ...alarms.map((alarm) => alarm.number ?? 0));

function newRow() {
  const row = document.createElement("li");
  row.append(...["button", "i", "b", "small", "p", "p"].map((tag) => document.createElement(tag)));
  row.firstChild.textContent = "Ack";
  row.lastChild.className = "advice";
  return row;
}

function showAlarm(row, alarm, status, several) {
  const [button, urgency, name, state, detail, advice] = row.children;
  Object.assign(row.dataset, { key: alarm.name, tone: alarm.class, waiting: !alarm.acknowledged });
  button.hidden = alarm.acknowledged || !several;
  write(urgency, alarm.class);
  write(name, words(alarm.name));
  const seen = alarm.acknowledged && alarm.class !== "caution";
  const note = !alarm.active ? "cause gone" : seen && "acknowledged";
  write(state, [note, status && elapsed(status.t - alarm.raised_t)].filter(Boolean).join(" · "));
  write(detail, alarm.active ? capitalised(alarm.detail) : `Was: ${alarm.detail}`);
  write(advice, alarm.advice);
}
