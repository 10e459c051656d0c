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

// A text area is only sent on Ctrl+Enter or when it loses the focus. A note must also survive a reload, or a touch on
// the map, which takes no focus.
function keepNotes() {
  let unsent = null;
  let timer;
  const send = () => {
    clearTimeout(timer);
    unsent?.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true }));
    unsent = null;
  };
  document.addEventListener("input", ({ target }) => {
    if (!target.matches(NOTE)) return;
    unsent = target;
    clearTimeout(timer);
    timer = setTimeout(send, PAUSE_MS);
  });
  for (const name of ["pointerdown", "beforeunload", "visibilitychange"]) addEventListener(name, send, true);
}

export default function ({ data }) {
  writeAddress(data.parameters);
  if (window.standoffPage) return;
  window.standoffPage = true;
  keepNotes();
}
