// Messages to and from the server.

const RESEND_MS = 700;
const LOOKING = ["ask", "drawn", "finding", "kind", "profile", "resend", "select", "switch", "view"];

// Sends events to the server. They are numbered and resent until acknowledged, because Streamlit drops a trigger that
// arrives while a script runs.
export class Outbox {
  client = newId();
  pending = [];
  #sent = 0;
  #timer;
  deliver = () => {};

  send(event) {
    this.pending.push({ ...event, seq: ++this.#sent });
    this.#flush();
    return this.#sent;
  }

  // Whether something that changes the study has yet to reach the server.
  get hasEdits() {
    return this.pending.some(({ type }) => !LOOKING.includes(type));
  }

  acknowledge(ack) {
    this.pending = this.pending.filter((event) => event.seq > (ack[this.client] ?? 0));
  }

  #flush() {
    clearTimeout(this.#timer);
    if (!this.pending.length) return;
    this.deliver({ client: this.client, events: this.pending });
    this.#timer = setTimeout(() => this.#flush(), RESEND_MS);
  }
}

// Keeps the parts of a scene, because the server sends each part once, and afterwards only its key.
export class Parts {
  #known = new Map();

  // The parts by key, or null if one was never received.
  resolve(parts) {
    const entries = Object.entries(parts).map(([key, body]) => [key, this.#known.get(key) ?? body]);
    if (entries.some(([, body]) => body === null)) return null;
    return (this.#known = new Map(entries));
  }
}

// Sends at once what `act` hands to Streamlit. Streamlit would wait for a timer of 0 ms, and after a click a browser
// holds timers back until it has drawn a frame, which takes 50 ms without a GPU.
export function promptly(act) {
  const later = window.setTimeout;
  window.setTimeout = (then, delayMs, ...rest) => (delayMs ? later(then, delayMs, ...rest) : queueMicrotask(then));
  try {
    act();
  } finally {
    window.setTimeout = later;
  }
}

export function newId() {
  return [...crypto.getRandomValues(new Uint8Array(5))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function unpack(base64, Type) {
  if (Uint8Array.fromBase64) return new Type(Uint8Array.fromBase64(base64).buffer);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Type(bytes.buffer);
}
