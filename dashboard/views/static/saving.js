// Say so when the server cannot be reached, and ask before the user leaves with work that it does not have.

const APP = "[data-testid=stApp]";
const FIELD = ".st-key-station-form :is(input[type=text]:not([role=combobox]), textarea)";
const GRACE_MS = 1000; // A connection that comes straight back is not worth a message.
const WORDS = {
  lost: "Standoff is not answering: its server has stopped, or the connection is lost. This page keeps trying.",
  unsaved: "Not saved. Keep this tab open: your changes on the map are sent when Standoff answers again.",
  refused: "This link no longer opens Standoff. Ask whoever runs it for the current link.",
};

export class Connection {
  #lostAt = null;
  #refused = false;
  #askedAt = -Infinity;
  #typedIn = null;
  #banner = Object.assign(document.createElement("div"), { className: "so-offline so-notice so-bad", role: "alert" });

  constructor() {
    setInterval(() => this.#look(), 250);
    addEventListener("input", ({ target }) => target.matches(`${FIELD}, #portal *`) && (this.#typedIn = target), true);
    addEventListener("focusout", () => (this.#typedIn = null), true);
    addEventListener(
      "keydown",
      ({ key, target }) => key === "Enter" && target.matches("input") && (this.#typedIn = null),
    );
    addEventListener("beforeunload", (event) => this.#wouldLoseWork() && event.preventDefault());
  }

  #wouldLoseWork() {
    const state = document.querySelector(".so-saving")?.dataset.state;
    return state !== "viewer" && (state === "unsaved" || hasUnsentEdits() || Boolean(this.#typedIn?.isConnected));
  }

  #look() {
    const now = performance.now();
    const connected = document.querySelector(APP)?.dataset.testConnectionState === "CONNECTED";
    this.#lostAt = connected ? null : (this.#lostAt ?? now);
    const unsaved = !connected && hasUnsentEdits();
    if (connected || (now - this.#lostAt < GRACE_MS && !unsaved)) {
      this.#refused = false;
      delete document.documentElement.dataset.offline;
      return this.#banner.remove();
    }
    if (now - this.#askedAt > 2000) this.#ask();
    document.documentElement.dataset.offline = unsaved ? "unsaved" : "lost";
    const words = this.#refused ? WORDS.refused : unsaved ? `${WORDS.unsaved} ${WORDS.lost}` : WORDS.lost;
    if (this.#banner.textContent !== words) this.#banner.textContent = words;
    if (!this.#banner.isConnected) document.querySelector(APP)?.append(this.#banner);
  }

  // Find out whether the server is there, but no longer accepts this tab's link.
  #ask() {
    this.#askedAt = performance.now();
    fetch(new URL("_stcore/health", new URL(".", document.baseURI)), { cache: "no-store" }).then(
      ({ status }) => (this.#refused = status === 403),
      () => (this.#refused = false),
    );
  }

  // Closes Streamlit's "Connection error" dialog, which blames the internet or CORS and covers the map.
  closeStreamlitsBox() {
    for (const box of document.querySelectorAll("[role=dialog]")) {
      if (box.textContent.startsWith("Connection error")) box.querySelector("button[aria-label=Close]")?.click();
    }
  }
}

const hasUnsentEdits = () => Boolean(window.standoffMaps?.main?.outbox.hasEdits);
