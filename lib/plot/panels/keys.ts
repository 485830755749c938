import { svgElement, type Attributes } from "../figure/dom.js";
import type { Block } from "../figure/layout.js";
import { legendEntry } from "../figure/legend.js";

const SHAPES = {
  line: ["path", { d: "M0,6H16", "stroke-width": 2 }],
  dashes: ["path", { d: "M0,6H16", "stroke-width": 1.5, "stroke-dasharray": "4 2" }],
  area: ["rect", { width: 16, height: 12, rx: 2, stroke: "none" }],
  dot: ["circle", { cx: 8, cy: 6, r: 3, stroke: "none" }],
} satisfies Record<string, [string, Attributes]>;

/** One entry of a legend. */
export interface Key {
  label: string;
  shape: keyof typeof SHAPES;
  /** By default, the colour of text. */
  colour?: string;
  opacity?: number;
}

export function keyBlock({ label, shape, colour = "currentColor", opacity }: Key): Block {
  const [name, attributes] = SHAPES[shape];
  const look = { fill: colour, stroke: colour, opacity: opacity?.toFixed(2), ...attributes };
  return legendEntry(svgElement("svg", { width: 16, height: 12 }, [svgElement(name, look)]), label);
}
