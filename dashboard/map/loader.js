// The component's entry point. Streamlit runs it again on each change of data, so it only loads the map's code once and
// passes the data on.
export default function ({ data: [data], parentElement, setTriggerValue }) {
  const at = (path) => new URL(path, new URL(".", document.baseURI)).href;
  const urls = Object.fromEntries(Object.entries(data.urls).map(([name, path]) => [name, at(path)]));
  const link = (attributes) => document.head.append(Object.assign(document.createElement("link"), attributes));
  if (!window.standoffReady) {
    const styled = new Promise((onload, onerror) => link({ rel: "stylesheet", href: urls.style, onload, onerror }));
    window.standoffReady = Promise.all([import(urls.map), styled]);
  }
  window.standoffReady
    .then(([module]) => module.show({ data, parentElement, setTriggerValue }, urls))
    .catch((error) => {
      console.error(error);
      parentElement.textContent = "The map could not be loaded. Reload the page. The tables still work.";
      // The rest of the page waits for this.
      const drawn = { client: `failed-${Date.now()}`, events: [{ type: "drawn", seq: 1 }] };
      if (data.page_is_behind) setTimeout(() => setTriggerValue("events", drawn), 2000);
    });
}
