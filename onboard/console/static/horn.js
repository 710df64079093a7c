// The sound of alarms. A browser keeps a page quiet until it has been touched, so `blocked` must be shown.

// Pitched above an engine's noise, where a small loudspeaker is at its loudest.
const SIGNALS = {
  alarm: { beeps: 3, hertz: 1760, period_s: 4 },
  warning: { beeps: 2, hertz: 1175, period_s: 10 },
};
const BEEP_S = 0.22;
const BEEP_EVERY_S = 0.36;
const FADE_S = 0.01; // or each beep would click

export class Horn {
  #audio = new AudioContext();
  #playing = null;

  constructor() {
    if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's ring switch mutes it
    for (const gesture of ["click", "touchend", "keydown"]) addEventListener(gesture, () => this.#audio.resume(), true);
  }

  get blocked() {
    return this.#audio.state !== "running";
  }

  /** `urgency` is alarm, warning, or nothing for silence. A new `occasion` starts the signal again at once. */
  sound(urgency, occasion) {
    const key = urgency && !this.blocked ? `${urgency} ${occasion}` : undefined;
    if (key === this.#playing?.key) return;
    this.#playing?.source.stop();
    // It loops by itself, since a tab in the background gets few timers.
    this.#playing = key ? { key, source: this.#play(SIGNALS[urgency], true) } : null;
  }

  test() {
    this.#play(SIGNALS.alarm, false);
  }

  #play({ beeps, hertz, period_s }, loop) {
    const { sampleRate } = this.#audio;
    const buffer = new AudioBuffer({ length: period_s * sampleRate, sampleRate });
    const samples = buffer.getChannelData(0);
    for (let sample = 0; sample < beeps * BEEP_EVERY_S * sampleRate; sample++) {
      const into = (sample / sampleRate) % BEEP_EVERY_S;
      const loudness = Math.max(0, Math.min(into / FADE_S, (BEEP_S - into) / FADE_S, 1));
      samples[sample] = 0.9 * loudness * Math.sin(2 * Math.PI * hertz * into);
    }
    const source = new AudioBufferSourceNode(this.#audio, { buffer, loop });
    source.connect(this.#audio.destination);
    source.start();
    return source;
  }
}
