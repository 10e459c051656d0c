// The script for every page. It keeps the address up to date, manages the keyboard's focus, guards against double
// clicks, and starts the parts that protect unsaved work.
import { Connection } from "./saving.js";
import { Edits, guardCellKeys, guardCommas, HeldClicks, Notes, RUNNING } from "./typing.js";

const PANEL = ".st-key-panel";
const DIALOG_CLOSE = "[role=dialog] button[aria-label=Close]";
const ACTION = `:is(${PANEL}, [role=dialog], .st-key-tables) :is(.stButton, .stFormSubmitButton) button`;
const GUIDE_READ = "standoff-guide-read";

// Writes the selection and the filter into the address. Streamlit's own way would add a step to the browser's history
// for each click.
function writeAddress(parameters) {
  const address = new URL(location.href);
  for (const [name, values] of Object.entries(parameters)) {
    address.searchParams.delete(name);
    for (const value of values) address.searchParams.append(name, value);
  }
  if (address.href !== location.href) history.replaceState(history.state, "", address);
}

// Returns the keyboard's focus to the panel when the button that had it is replaced by other content.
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

// Closes a dialog on Escape when nothing has the focus. Streamlit hears Escape only from inside the dialog, and a
// download button drops the focus while it works.
function closeDialog({ key, target }) {
  if (key === "Escape" && target === document.body) document.querySelector(DIALOG_CLOSE)?.click();
}

// Makes a dialog's field send its text before Escape closes the dialog. A field sends it only on losing the focus.
function leaveField({ key, target }) {
  if (key === "Escape" && target.matches?.("[role=dialog] :is(input:not([role=combobox]), textarea)")) target.blur();
}

// Scrolls to the top of the panel. Beside the map the panel scrolls by itself, and under it the page does.
function showTop(panel) {
  if (!panel) return;
  panel.scrollTo(0, 0);
  if (getComputedStyle(panel).overflowY === "visible" && panel.getBoundingClientRect().top < 0) panel.scrollIntoView();
}

// Ignores the second click of a double click on a button, because something else may have replaced the button by then.
function ignoreSecondClicks() {
  let onAction = false;
  const clicked = (event) => {
    if (event.detail < 2) onAction = Boolean(event.target.closest?.(ACTION));
    else if (onAction) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  addEventListener("click", clicked, true);
}

// The guide stays dismissed in this browser, whichever study or server is opened.
function rememberGuide() {
  const hide = () => document.documentElement.toggleAttribute("data-guide-read", GUIDE_READ in localStorage);
  addEventListener("click", ({ target }) => {
    if (!target.closest?.(".so-guide button")) return;
    localStorage.setItem(GUIDE_READ, "yes");
    hide();
  });
  hide();
}

function start() {
  addEventListener("keydown", leaveField, true);
  addEventListener("keydown", closeDialog);
  ignoreSecondClicks();
  guardCommas();
  guardCellKeys();
  rememberGuide();
  const [notes, edits, focus, connection] = [new Notes(), new Edits(), new Focus(), new Connection()];
  const redrawn = () => {
    notes.restore();
    focus.restore();
    connection.closeStreamlitsBox();
  };
  new MutationObserver(redrawn).observe(document.body, { childList: true, subtree: true });
  redrawn();
  // Another tab's changes are taken in only between this tab's own edits.
  setInterval(() => edits.underWay || document.querySelector(RUNNING) || page.catchUp?.(), 500);
  return { notes, edits, clicks: new HeldClicks(edits), address: {}, selection: "", catchUp: null };
}

let page;

export function show({ data: [data], setTriggerValue }) {
  page ??= start();
  if (!data.recalling) {
    writeAddress(data.parameters);
    page.address = { ...data.parameters, study: [data.on[0]] };
  }
  page.edits.answered(data.run);
  const catchUp = () => setTriggerValue("catch_up", { address: page.address, at: Date.now() });
  page.catchUp = data.behind ? catchUp : null;
  if (data.note) page.notes.saved(...data.note);
  page.notes.blank = data.blank_note;
  page.notes.restore();
  const selection = JSON.stringify([data.parameters.finding, data.parameters.station]);
  if (selection !== page.selection) showTop(document.querySelector(PANEL));
  page.selection = selection;
}
