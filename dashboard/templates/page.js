// What every page needs and Streamlit does not offer.

const NOTE = ".st-key-note textarea";
const PANEL = ".st-key-panel";
const DIALOG_CLOSE = "[role=dialog] button[aria-label=Close]";
const LINK = "a[data-testid*=Nav][data-testid$=Link]";
const EDITABLE = "input, textarea, [data-testid=stDataFrame], #portal";
const RUNNING = "[data-testid=stApp]:not([data-test-script-state=notRunning])";
const PAUSE_MS = 700;
const SENDING_MS = 400; // A table sends an edit 150 ms after it is made.
const PATIENCE_MS = 2000;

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
    if (!this.#unsent) return;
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

// Streamlit drops an edit that is still on its way when the page changes, so a link waits for it. And whatever is sent
// just after the click asks for the old page again, so the link is followed anew until the user does something else.
class Links {
  #editedAt = -Infinity;
  #wanted = null;
  #timer = 0;

  constructor() {
    for (const type of ["input", "keydown", "pointerup", "focusout"])
      addEventListener(type, ({ target }) => target.closest?.(EDITABLE) && (this.#editedAt = performance.now()), true);
    for (const type of ["pointerdown", "keydown", "popstate"])
      addEventListener(type, () => (type === "popstate" || !this.#wanted?.held) && this.#want(null), true);
    addEventListener("click", (event) => this.#clicked(event), true);
  }

  #clicked(event) {
    const link = event.target.closest?.(LINK);
    if (!link || !event.isTrusted || event.ctrlKey || event.metaKey || event.shiftKey) return;
    const at = performance.now();
    const held = at - this.#editedAt < SENDING_MS;
    this.#want({ path: link.pathname, at, held });
    if (!held) return;
    event.preventDefault();
    event.stopPropagation();
  }

  #want(wanted) {
    this.#wanted = wanted;
    clearInterval(this.#timer);
    if (wanted) this.#timer = setInterval(() => this.#follow(wanted), 100);
  }

  #follow(wanted) {
    const link = [...document.querySelectorAll(LINK)].find(({ pathname }) => pathname === wanted.path);
    const waitedMs = performance.now() - wanted.at;
    const calm = waitedMs > SENDING_MS && !document.querySelector(RUNNING);
    if (!(wanted.held ? calm || waitedMs > PATIENCE_MS : calm && !link?.hasAttribute("aria-current"))) return;
    Object.assign(wanted, { at: performance.now(), held: false });
    link?.click();
  }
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
  const page = { notes: new Notes(), links: new Links(), focus: new Focus(), selection: "" };
  const restore = () => {
    page.notes.restore();
    page.focus.restore();
  };
  new MutationObserver(restore).observe(document.body, { childList: true, subtree: true });
  restore();
  return page;
}

export default function ({ data: [data] }) {
  window.standoffPage ??= start();
  const page = window.standoffPage;
  writeAddress(data.parameters);
  if (data.note) page.notes.saved(...data.note);
  const selection = JSON.stringify([data.parameters.finding, data.parameters.station]);
  if (selection !== page.selection) showTop(document.querySelector(PANEL));
  page.selection = selection;
}
