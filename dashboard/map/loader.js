// The component's entry point. It runs again on each change of data, so it only hands over to the one live map.
export default function (component) {
  const at = (path) => new URL(path, new URL(".", document.baseURI)).href;
  const urls = Object.fromEntries(Object.entries(component.data.urls).map(([name, path]) => [name, at(path)]));
  const load = (tag, attributes) =>
    new Promise((onload, onerror) =>
      document.head.append(Object.assign(document.createElement(tag), attributes, { onload, onerror })),
    );
  window.standoffReady ??= Promise.all([
    import(`${urls.code}map.js`),
    load("script", { src: `${urls.deck}index.js` }),
    load("link", { rel: "stylesheet", href: `${urls.code}map.css` }),
  ]);
  window.standoffReady
    .then(([module]) => module.show(component, urls))
    .catch((error) => {
      console.error(error);
      component.parentElement.textContent = "The map could not be loaded. Reload the page. The tables still work.";
    });
}
