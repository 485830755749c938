import { inspect } from "node:util";
import { display_symbol, type MimeBundle } from "../../base/display.js";
import { badArgument, ByreError } from "../../base/errors.js";
import { registerPortable } from "../../base/portable.js";
import { linkedom, svgElement } from "./dom.js";
import { column, FONT_FAMILY, padded, textBlock, type Block } from "./layout.js";
import { GROUND, toSvgDocument, toXml, type FigureTheme } from "./svg.js";

/** What `Plot.plot` and the `plot_*` functions give. Its `outerHTML` is a whole SVG document. */
export type Figure = SVGSVGElement | HTMLElement;

/** The words around a figure. */
export interface FigureLabels {
  /** A heading above the figure. */
  title?: string | null;
  /** A second line below the title. */
  subtitle?: string | null;
  /** A note below the figure. */
  caption?: string | null;
}

export const LABELS = ["title", "subtitle", "caption"] as const;

/** Refuses words that are not text. */
export function checkLabels<T extends FigureLabels>(
  options: T,
  names: readonly (keyof T & string)[] = LABELS,
): void {
  for (const name of names) {
    if (typeof (options[name] ?? "") !== "string")
      throw badArgument(name, "a string", options[name]);
  }
}

interface FigureParts extends FigureLabels {
  body: Block;
  legends?: readonly Block[];
  /** What the body shows, for readers who get no picture. */
  contents?: readonly string[];
  theme?: FigureTheme;
  ground?: string;
  ink?: string;
}

export const PADDING = 8;

/** Sits between a figure and its DOM class, which does not exist until the first one is drawn. */
const figurePrototype = {
  [display_symbol](this: Figure): MimeBundle {
    return { "image/svg+xml": figureSvg(this), "text/plain": figureText(this) };
  },
  [inspect.custom](this: Figure): string {
    return figureText(this);
  },
  toString(this: Figure): string {
    return figureSvg(this);
  },
  get outerHTML(): string {
    return this.toString.call(this as unknown as Figure);
  },
};

function adopt(root: Element): Figure {
  if (Object.getPrototypeOf(figurePrototype) === Object.prototype) {
    Object.setPrototypeOf(figurePrototype, Object.getPrototypeOf(svgElement("svg", {})));
  }
  return Object.setPrototypeOf(root, figurePrototype) as Figure;
}

export function isFigure(value: unknown): value is Figure {
  return typeof value === "object" && !!value && Object.getPrototypeOf(value) === figurePrototype;
}

export function checkFigure(name: string, value: unknown): Figure {
  if (isFigure(value)) return value;
  throw badArgument(name, "a figure", value, "Make one with Plot.plot or a plot_ function.");
}

/** Puts a drawing, its legends and its words into one svg element. */
export function composeFigure(parts: FigureParts): Figure {
  const { title, subtitle, caption, body, legends = [], contents = [], ground, ink } = parts;
  const width = Math.max(body.width, 240);
  const faint = { "fill-opacity": 0.72 };
  const heading = [
    ...(title ? [textBlock(title, 15, width, { "font-weight": "bold" })] : []),
    ...(subtitle ? [textBlock(subtitle, 12, width, faint)] : []),
  ];
  const blocks = [
    ...(heading.length > 0 ? [column(heading, 1)] : []),
    ...legends,
    body,
    ...(caption ? [textBlock(caption, 11, width, faint)] : []),
  ];
  const whole = padded(column(blocks, 8), PADDING, PADDING);
  const size = { width: Math.ceil(whole.width), height: Math.ceil(whole.height) };
  const text = [`[Figure${title ? `: ${title}` : ""}]`, subtitle, ...contents, caption];

  const attributes = {
    ...size,
    viewBox: `0 0 ${size.width} ${size.height}`,
    role: "img",
    fill: "currentColor",
    color: ink,
    "font-family": FONT_FAMILY,
    "data-theme": parts.theme ?? "auto",
  };
  return adopt(
    svgElement("svg", attributes, [
      svgElement("desc", {}, [text.filter(Boolean).join("\n")]),
      svgElement("rect", { ...size, fill: ground ?? GROUND }),
      whole.node,
    ]),
  );
}

export function figureTheme(figure: Figure): FigureTheme {
  return figure.getAttribute("data-theme") as FigureTheme;
}

/** A figure as one self-contained SVG document. */
export function figureSvg(figure: Figure, theme = figureTheme(figure)): string {
  return toSvgDocument(figure, theme);
}

/** A figure in words: its title, what its axes and legends show, and its caption. */
export function figureText(figure: Figure): string {
  return figure.querySelector("desc")?.textContent ?? "[Figure]";
}

const STORED_VERSION = 1;

registerPortable<Figure, { version: number; xml: string }>({
  name: "byre.Figure",
  module: import.meta.url,
  type: { prototype: figurePrototype as unknown as Figure },
  save: (figure) => ({ version: STORED_VERSION, xml: toXml(figure) }),
  load({ version, xml }) {
    if (version > STORED_VERSION) {
      throw new ByreError(
        `This figure was saved by a newer byre (format ${version}). Update byre.`,
      );
    }
    const parsed = new (linkedom().DOMParser)().parseFromString(xml, "image/svg+xml");
    return adopt(parsed.documentElement as unknown as Element);
  },
});
