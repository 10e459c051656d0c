// What every page needs and Streamlit does not offer.

const NOTE = ".st-key-note textarea";
const PAUSE_MS = 700;

// Streamlit would add a step to the browser's history for each click.
function writeAddress(parameters) {
  const address = new URL(location.href);
  for (const [name, values] of Object.entries(parameters)) {
    address.searchParams.delete(name);
    for (const value of values) address.searchParams.append(name, value);
  }
  if (address.href !== location.href) history.replaceState(history.state, "", address);
}

// A text area is only sent on Ctrl+Enter or when it loses the focus. A note is sent at each pause instead, and the
// browser keeps a draft until the server has it, against a reload or a lost connection.
class Notes {
  #unsent = null;
  #timer = 0;
  #typedHere = new Set();

  constructor() {
    document.addEventListener("input", ({ target }) => target.matches(NOTE) && this.#typed(target));
    addEventListener("pointerdown", () => this.#send(), true);
  }

  #typed(area) {
    this.#typedHere.add(draftName(area));
    localStorage.setItem(draftName(area), area.value);
    this.#unsent = area;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#send(), PAUSE_MS);
  }

  #send() {
    this.#unsent?.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true }));
    this.#unsent = null;
  }

  saved(name, text) {
    if (localStorage.getItem(name) === text) localStorage.removeItem(name);
  }

  restore() {
    const area = document.querySelector(NOTE);
    const draft = area && !this.#typedHere.has(draftName(area)) && localStorage.getItem(draftName(area));
    if (!draft) return;
    if (area.value.includes(draft)) return localStorage.removeItem(draftName(area));
    // Where the saved note has gone another way meanwhile, both are kept.
    const text = draft.startsWith(area.value) ? draft : `${area.value}\n${draft}`;
    Object.getOwnPropertyDescriptor(HTMLTextAreaElement.prototype, "value").set.call(area, text);
    area.dispatchEvent(new Event("input", { bubbles: true }));
  }
}

function draftName(area) {
  return area.closest("[class*=st-key-decision-]").className.match(/decision-\w+/)[0];
}

export default function ({ data }) {
  writeAddress(data.parameters);
  if (!window.standoffNotes) {
    window.standoffNotes = new Notes();
    new MutationObserver(() => window.standoffNotes.restore()).observe(document.body, {
      childList: true,
      subtree: true,
    });
  }
  if (data.note) window.standoffNotes.saved(...data.note);
}
