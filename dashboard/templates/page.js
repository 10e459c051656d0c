// What every page needs and Streamlit does not offer.

const NOTE = ".st-key-note textarea";
const PANEL = ".st-key-panel";
const DIALOG_CLOSE = "[role=dialog] button[aria-label=Close]";
const PAUSE_MS = 700;
const SENDING_MS = 200;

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
  #sentAt = -Infinity;
  #typedHere = new Set();

  constructor() {
    document.addEventListener("input", ({ target }) => target.matches(NOTE) && this.#typed(target));
    addEventListener("pointerdown", () => this.#send(), true);
    addEventListener("click", (event) => this.#holdLink(event), true);
  }

  // A note sent just after the click would ask for its own page again, and the link would seem dead.
  #holdLink(event) {
    const link = event.target.closest?.("a[data-testid]");
    if (!link || !event.isTrusted || performance.now() - this.#sentAt > SENDING_MS) return;
    event.preventDefault();
    event.stopPropagation();
    setTimeout(() => link.click(), SENDING_MS);
  }

  #typed(area) {
    this.#typedHere.add(draftName(area));
    localStorage.setItem(draftName(area), area.value);
    this.#unsent = area;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#send(), PAUSE_MS);
  }

  #send() {
    if (!this.#unsent) return;
    this.#sentAt = performance.now();
    this.#unsent.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true }));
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

// A button that opens something else in the panel takes the keyboard's place with it when it goes.
class Focus {
  #pressed = null;

  constructor() {
    addEventListener("keydown", ({ target }) => (this.#pressed = target.closest?.(PANEL) ? target : null), true);
    addEventListener("pointerdown", () => (this.#pressed = null), true);
  }

  restore() {
    const panel = document.querySelector(PANEL);
    if (!panel || this.#pressed?.isConnected !== false || document.activeElement !== document.body) return;
    this.#pressed = null;
    panel.tabIndex = -1;
    panel.focus({ preventScroll: true });
  }
}

// A download button drops the focus while it works, and a dialog hears Escape only from within.
function closeDialog({ key, target }) {
  if (key === "Escape" && target === document.body) document.querySelector(DIALOG_CLOSE)?.click();
}

// Beside the map the panel scrolls by itself; under it, the page does.
function showTop(panel) {
  if (!panel) return;
  panel.scrollTo(0, 0);
  if (getComputedStyle(panel).overflowY === "visible" && panel.getBoundingClientRect().top < 0) panel.scrollIntoView();
}

function start() {
  addEventListener("keydown", closeDialog);
  const page = { notes: new Notes(), focus: new Focus(), selection: "" };
  const restore = () => {
    page.notes.restore();
    page.focus.restore();
  };
  new MutationObserver(restore).observe(document.body, { childList: true, subtree: true });
  restore();
  return page;
}

export default function ({ data }) {
  window.standoffPage ??= start();
  const page = window.standoffPage;
  writeAddress(data.parameters);
  if (data.note) page.notes.saved(...data.note);
  const selection = JSON.stringify([data.parameters.finding, data.parameters.station]);
  if (selection !== page.selection) showTop(document.querySelector(PANEL));
  page.selection = selection;
}
