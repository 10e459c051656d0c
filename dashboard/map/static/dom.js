// Helpers that build the map's controls. All text goes in as text nodes, never as markup.
import { penOf } from "./symbols.js";

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    name.startsWith("on") ? node.addEventListener(name.slice(2), value) : node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

export const button = (label, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, ...[label].flat());

// Returns an SVG icon for a path drawn on a 24-unit square.
export function icon(drawing) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  path.setAttribute("d", drawing);
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", true);
  svg.append(path);
  return svg;
}

export const iconButton = (drawing, words, onclick) =>
  button(icon(drawing), onclick, { "aria-label": words, title: words, class: "so-square" });

// Returns a small canvas that shows one of the map's signs. `paint` draws it on 24 by 22 units.
export function swatch(paint) {
  const canvas = element("canvas", { width: 72, height: 66, class: "so-swatch", "aria-hidden": true });
  const pen = penOf(canvas);
  pen.scale(3, 3);
  paint(pen);
  return canvas;
}

export function menu(label, ...items) {
  const summary = element("summary", {}, ...[label].flat());
  return element("details", { class: "so-menu" }, summary, element("div", { class: "so-card" }, ...items));
}

// A menu whose items are made when it is first opened.
export function lazyMenu(label, build) {
  const node = menu(label);
  node.firstChild.addEventListener("click", () => node.lastChild.append(...build()), { once: true });
  return node;
}

const filledFor = new WeakMap();

// Rebuilds a node only when what it shows has changed, so that an open menu stays open. The focus stays in it too.
export function fill(node, inputs, build) {
  const key = JSON.stringify(inputs);
  if (filledFor.get(node) === key) return false;
  filledFor.set(node, key);
  const stops = () => [...node.querySelectorAll("button, summary, input, a")];
  const focused = stops().indexOf(document.activeElement);
  node.replaceChildren(...build().filter(Boolean));
  if (focused >= 0) (stops()[focused] ?? node.closest(".so-map").firstChild).focus({ preventScroll: true });
  return true;
}
