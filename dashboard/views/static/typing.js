// Keep what the user types from being lost to a reload, a click or a redrawn page.

const NOTE = ".st-key-note textarea";
const CELL = "#portal :is(input, textarea)";
const EDITABLE = "input, textarea, [data-testid=stDataFrame], #portal";
const LINK = "a[data-testid*=Nav][data-testid$=Link], a[data-testid=stPageLink-NavLink]";
const DOWNLOAD = "[data-testid=stDownloadButton] button";
export const RUNNING = "[data-testid=stApp]:not([data-test-script-state=notRunning])";
const PAUSE_MS = 700;
const SENDING_MS = 400; // A table sends an edit 150 ms after it is made.
const PATIENCE_MS = 4000;

// Saves a decision's note at each pause in typing, because Streamlit sends a text area only on Ctrl+Enter or when it
// loses the focus. The browser keeps a draft until the server has it, in case of a reload or a lost connection.
export class Notes {
  blank = null; // The key of the box last drawn, if its saved note is empty.
  #unsent = null;
  #timer = 0;
  #typedIn = new WeakSet();

  constructor() {
    document.addEventListener("input", ({ target }) => target.matches(NOTE) && this.#typed(target));
    addEventListener("pointerdown", () => this.#send(), true);
  }

  #typed(area) {
    this.#typedIn.add(area);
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

  // Put the draft into a box that has just been drawn. Streamlit may draw the same box again at any time.
  restore() {
    const area = document.querySelector(`${NOTE}:enabled`);
    const draft = area && !this.#typedIn.has(area) && localStorage.getItem(draftName(area));
    // A new box is empty for a moment before it gets the saved note, which the draft must not replace.
    if (!draft || (!area.value && !area.closest(`.st-key-${this.blank}`))) return;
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

// Knows whether an edit is still being typed, or on its way to the server.
export class Edits {
  #touchedAt = -Infinity;
  #typedAt = -Infinity;
  #run = 0;

  constructor() {
    const touched = ({ target, type }) => {
      if (!target.closest?.(EDITABLE) || target.closest(".so-map")) return;
      this.#touchedAt = performance.now();
      if (type === "input" || this.#typedAt > -Infinity) this.#typedAt = this.#touchedAt;
    };
    for (const type of ["input", "keydown", "pointerup", "focusout"]) addEventListener(type, touched, true);
    const closing = () => document.querySelector(CELL) && (this.#touchedAt = performance.now());
    addEventListener("pointerdown", closing, true);
  }

  // Notes that the server has drawn the page again, which shows that it has every edit sent before.
  answered(run) {
    if (run !== this.#run && !document.querySelector(CELL)) this.#typedAt = -Infinity;
    this.#run = run;
  }

  get underWay() {
    const now = performance.now();
    const waiting = now - this.#touchedAt < SENDING_MS || now - this.#typedAt < PATIENCE_MS;
    return waiting || Boolean(document.querySelector(CELL));
  }
}

// Holds back a click on a link or a download until any edit has reached the server. Otherwise Streamlit would drop the
// edit when the page changes, or make the file without it. Anything sent just after a click on a link asks for the old
// page again, so the link is followed again until the user does something else.
export class HeldClicks {
  #wanted = null;
  #timer = 0;

  constructor(edits) {
    this.edits = edits;
    for (const type of ["pointerdown", "keydown", "popstate"])
      addEventListener(type, () => (type === "popstate" || !this.#wanted?.held) && this.#want(null), true);
    addEventListener("click", (event) => this.#clicked(event), true);
  }

  #clicked(event) {
    const kind = [LINK, DOWNLOAD].find((selector) => event.target.closest?.(selector));
    if (!kind || !event.isTrusted || event.ctrlKey || event.metaKey || event.shiftKey) return;
    const held = this.edits.underWay || (kind === DOWNLOAD && Boolean(document.querySelector(RUNNING)));
    const name = nameOf(event.target.closest(kind));
    if (held || kind === LINK) this.#want({ kind, name, at: performance.now(), held });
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
    const target = [...document.querySelectorAll(wanted.kind)].findLast((item) => nameOf(item) === wanted.name);
    const waitedMs = performance.now() - wanted.at;
    const calm = waitedMs > SENDING_MS && !this.edits.underWay && !document.querySelector(RUNNING);
    if (wanted.kind === DOWNLOAD) {
      if (!calm) return;
      this.#want(null);
    } else if (!(wanted.held ? calm || waitedMs > PATIENCE_MS : calm && location.pathname !== wanted.name)) return;
    Object.assign(wanted, { at: performance.now(), held: false });
    target?.click();
  }
}

const nameOf = (item) => item.pathname ?? item.textContent;

// Stops commas from corrupting the numbers in a table, whose cells drop them so that 12,5 would become 125. A typed
// comma becomes a decimal point, where the user sees it. Pasted numbers with commas are refused, because 1,200 could
// mean 1200 or 1.2.
export function guardCommas() {
  const typed = (event) => {
    if (event.key !== "," || !event.target.matches?.("#portal input[inputmode]")) return;
    event.preventDefault();
    document.execCommand("insertText", false, ".");
  };
  const pasted = (event) => {
    const inTable = document.activeElement?.closest(
      ".st-key-tables [data-testid=stDataFrame], #portal input[inputmode]",
    );
    const [number] = event.clipboardData.getData("text").match(/(?<=^|\t) *[-−]?[\d .]*\d,[\d,.]+ *(?=\t|$)/m) ?? [];
    if (!inTable || !number) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    alert(`Nothing was pasted, because ${number.trim()} has a comma. Write decimals with a point, or use Import.`);
  };
  addEventListener("keydown", typed, true);
  addEventListener("paste", pasted, true);
}

// Keeps a table from discarding a cell when Enter quickly follows the last key. The table looks at every key on a timer,
// and if an earlier key's timer runs after Enter, it closes the cell without saving. So it hears only the closing keys.
export function guardCellKeys() {
  const pressed = (event) => {
    const closes = ["Enter", "Tab", "Escape"].includes(event.key);
    if (!closes && event.target.matches?.(`${CELL}:not([role=combobox])`)) event.stopPropagation();
  };
  addEventListener("keydown", pressed, true);
}
