import { lazyPackage } from "../../base/lazy.js";
import { PixelCanvas } from "./canvas.js";

export const linkedom = lazyPackage<typeof import("linkedom")>("linkedom");

export const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

let shared: Document | undefined;

/** The document that figures are drawn in. It is never a global, which would pass for a browser. */
export function figureDocument(): Document {
  if (shared) return shared;
  const { document } = linkedom().parseHTML("<!doctype html><html><body></body></html>");
  const createElement = document.createElement.bind(document);
  return (shared = Object.assign(document, {
    createElement: (name: string) => (name === "canvas" ? new PixelCanvas() : createElement(name)),
  }));
}

export type Attributes = Record<string, string | number | undefined>;

export function setAttributes<T extends Element>(element: T, attributes: Attributes): T {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  return element;
}

export function svgElement(
  name: string,
  attributes: Attributes,
  children: readonly (Node | string)[] = [],
): SVGElement {
  const element = figureDocument().createElementNS(SVG_NAMESPACE, name);
  for (const child of children) element.append(child);
  return setAttributes(element, attributes);
}
