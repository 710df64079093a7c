// The connection to the service, and the judgement of whether what it has delivered is live.

const PROTOCOL = "onboard.1";
const HEARTBEAT_MS = 400;
const LIVE_MS = 2000;
const GIVE_UP_MS = 6000;
const RETRY_MS = 1000;
const SECOND_WAY_MS = 300;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export class Link {
  problem = "Connecting…";
  needsToken = false;
  lastLive = null;
  #socket = null;
  #beat = 0;
  #echoed = 0;
  #heard = 0;
  #onAnswer = () => {};

  constructor({ onOpen, onMessage }) {
    Object.assign(this, { onOpen, onMessage });
    const offered = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
    if (offered) {
      this.token = offered;
      history.replaceState(null, "", location.pathname);
    }
  }

  set token(token) {
    sessionStorage.setItem("token", token);
    this.needsToken = false;
  }

  /**
   * A heartbeat comes back in line behind the data, so its round trip bounds the data's age even when a slow
   * network still delivers. The wall clock is used because it keeps running while a tablet sleeps.
   */
  get live() {
    const recent = (moment) => Math.abs(Date.now() - moment) < LIVE_MS;
    return this.#socket !== null && recent(this.#echoed) && recent(this.#heard);
  }

  async run() {
    for (; ; await pause(RETRY_MS)) {
      if (this.needsToken) continue;
      // A refused WebSocket does not say why; a request does.
      const answer = await this.request("api/status");
      if (answer.mode) await this.#converse();
      else this.problem = `${answer.reasons.join("; ")}.`.replace(/^./, (letter) => letter.toUpperCase());
    }
  }

  /** Never throws: with no answer the result is {unanswered: true, reasons}. */
  async request(path, options = {}, patience = 3000) {
    try {
      const response = await fetch(path, { ...options, headers: this.#headers, signal: AbortSignal.timeout(patience) });
      if (response.status === 401) this.needsToken = true;
      return await response.json();
    } catch {
      return { unanswered: true, reasons: ["the service does not answer"] };
    }
  }

  order(order, fields = {}, patience = undefined) {
    const body = JSON.stringify({ order, ...fields, client: "console" });
    return this.request("api/order", { method: "POST", body }, patience);
  }

  /** Never throws: the result is {blob} or {reasons}. A plain link could not carry the token. */
  async download(path, signal, onProgress) {
    let received = 0;
    const transform = (piece, stream) => {
      onProgress((received += piece.length));
      stream.enqueue(piece);
    };
    try {
      const response = await fetch(path, { headers: this.#headers, signal });
      if (!response.ok) return await response.json();
      return { blob: await new Response(response.body.pipeThrough(new TransformStream({ transform }))).blob() };
    } catch {
      return { reasons: [signal.aborted ? "cancelled" : "the download broke off"] };
    }
  }

  /** On the open socket, which needs no new connection; and as a request too, unless that is answered at once. */
  async stop() {
    if (!this.live) return this.order("stop");
    const answered = new Promise((resolve) => (this.#onAnswer = resolve));
    this.#socket.send(JSON.stringify({ order: "stop", client: "console" }));
    return (await Promise.race([answered, pause(SECOND_WAY_MS)])) ?? Promise.race([answered, this.order("stop")]);
  }

  get #headers() {
    const token = String.fromCharCode(...this.#tokenBytes);
    return { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  }

  get #tokenBytes() {
    return [...new TextEncoder().encode(sessionStorage.getItem("token") ?? "")];
  }

  async #converse() {
    const hex = this.#tokenBytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
    const url = new URL("api/live", location.href).href.replace(/^http/, "ws");
    const socket = new WebSocket(url, hex ? [PROTOCOL, `token.${hex}`] : [PROTOCOL]);
    const began = Date.now();
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onopen = () => {
      this.#socket = socket;
      this.problem = "Data is late or has stopped.";
      this.onOpen();
    };
    while (socket.readyState <= WebSocket.OPEN && Date.now() - Math.max(began, this.#echoed) < GIVE_UP_MS) {
      await pause(100);
    }
    this.problem = this.#socket ? "The connection has closed." : "No live data: too many consoles may be open.";
    this.#socket = socket.onmessage = socket.onopen = null;
    this.#echoed = this.#heard = 0;
    socket.close();
  }

  #receive(data) {
    const message = typeof data === "string" ? JSON.parse(data) : splitVideo(new Uint8Array(data));
    if (message.type === "heartbeat") this.#echoed = message.heartbeat;
    if (message.type === "answer") this.#onAnswer(message);
    if (message.type === "status") {
      this.#heard = Date.now();
      // Driven by the data and not by a timer: the service counts it as contact, so it must prove both directions.
      if (Math.abs(this.#heard - this.#beat) > HEARTBEAT_MS) {
        this.#socket.send(JSON.stringify({ heartbeat: (this.#beat = this.#heard) }));
      }
    }
    if (this.live) this.lastLive = this.#heard; // the first echo makes it live too, between two statuses
    this.onMessage(message);
  }
}

function splitVideo(bytes) {
  const end = bytes.indexOf(10);
  return { ...JSON.parse(new TextDecoder().decode(bytes.subarray(0, end))), deflated: bytes.subarray(end + 1) };
}
