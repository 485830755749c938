// What byre's own figures share: their options, their colours, their keys and their grid of panels.
import type { PlotOptions, ScaleOptions } from "@observablehq/plot";
import { checkInteger, checkOptions } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { figureDefaults, mergeOptions } from "./defaults.js";
import { svgElement, type Attributes } from "./figure/dom.js";
import { composeFigure, type Figure, type FigureLabels } from "./figure/figure.js";
import { column, grid, padded, row, svgBlock, textBlock, type Block } from "./figure/layout.js";
import { legendEntry, legendOf } from "./figure/legend.js";
import { checkLook } from "./par.js";
import { drawParts, Plot } from "./plot.js";
import { publish } from "./sheet.js";

export interface FigureOptions extends FigureLabels {
  /** The width in pixels. Default 760, or as `with_par` says. */
  width?: number;
  /** The height of all the panels together, in pixels. By default it follows their number. */
  height?: number;
}

export interface PanelOptions extends FigureOptions {
  /** How many panels go side by side. By default it follows their number. */
  columns?: number;
}

export const FIGURE_OPTIONS = ["title", "subtitle", "caption", "width", "height"] as const;

/** Checks the options that all figures have, and fills in those that `with_par` gives. */
export function figureOptions<T extends PanelOptions>(
  caller: string,
  options: T,
  own: readonly (keyof T & string)[],
): T & { width: number } {
  checkLook(checkOptions(caller, options, [...own, ...FIGURE_OPTIONS]));
  if (options.columns !== undefined) checkInteger("columns", options.columns, { min: 1 });
  for (const name of ["title", "subtitle", "caption"] as const) {
    if (typeof (options[name] ?? "") !== "string")
      throw badArgument(name, "a string", options[name]);
  }
  const { width = 760, height, title, subtitle, caption } = figureDefaults.get();
  const words = Object.entries({ title, subtitle, caption }).filter(
    ([, v]) => typeof v === "string",
  );
  const defaults = { width, height, ...Object.fromEntries(words) };
  return mergeOptions(defaults as T, options) as T & { width: number };
}

/** A colour for each name. These schemes show on a light ground and on a dark one. */
export function palette(names: readonly string[]): (name: string) => string {
  const { scheme, range } = figureDefaults.get().color ?? {};
  const own: ScaleOptions = range
    ? { range }
    : { scheme: scheme ?? (names.length > 10 ? "rainbow" : "observable10") };
  const { apply } = Plot.scale({ color: { type: "ordinal", domain: names, ...own } });
  // The first of Plot's colours, and so the commonest, is too dim on a dark ground.
  return (name) => (apply(name) === "#4269d0" ? "light-dark(#4269d0, #6b93ff)" : apply(name));
}

const number = (options: Intl.NumberFormatOptions) => {
  let format: Intl.NumberFormat | undefined;
  return (value: number): string =>
    value !== 0 && Math.abs(value) < 1e-4
      ? Number(value.toPrecision(3)).toExponential()
      : (format ??= new Intl.NumberFormat("en-US", options)).format(value).replace("-", "−");
};

const compact = number({ notation: "compact", maximumSignificantDigits: 4 });

/** A number in full, with three significant digits at least. */
export const formatValue = (value: number): string =>
  Math.abs(value) >= 100 ? full(Math.round(value)) : full(Number(value.toPrecision(3)));

const full = number({ maximumSignificantDigits: 12 });

/** A tick's label, shortened to "12K" only where that loses nothing. */
export function formatTick(value: number): string {
  const isRound = Math.abs(value) >= 1e4 && Number(value.toPrecision(4)) === value;
  return isRound ? compact(value) : full(value);
}

const SHAPES = {
  line: ["path", { d: "M0,6H16", "stroke-width": 2 }],
  dashes: ["path", { d: "M0,6H16", "stroke-width": 1.5, "stroke-dasharray": "4 2" }],
  area: ["rect", { width: 16, height: 12, rx: 2, stroke: "none" }],
  dot: ["circle", { cx: 8, cy: 6, r: 3, stroke: "none" }],
} satisfies Record<string, [string, Attributes]>;

/** One line of a legend. */
export interface Key {
  label: string;
  shape: keyof typeof SHAPES;
  colour: string;
  opacity?: number;
}

function keyBlock({ label, shape, colour, opacity }: Key): Block {
  const [name, attributes] = SHAPES[shape];
  const mark = svgElement(name, { fill: colour, stroke: colour, opacity, ...attributes });
  return legendEntry(svgElement("svg", { width: 16, height: 12 }, [mark]), label);
}

export interface Panel {
  title?: string;
  /** Said after the title, in a lighter type. */
  note?: string;
  plot: PlotOptions;
}

export const GAP = 14;

/** Plot's options for quiet axes, under those of `with_par`, under the panel's own. */
export function drawPanel({ title, note, plot }: Panel, width: number, height: number): Block {
  const quiet: PlotOptions = {
    marginTop: 8,
    marginRight: 10,
    marginBottom: 22,
    marginLeft: 44,
    style: { fontSize: "10.5px" },
    x: { label: null, tickSize: 4, tickSpacing: 70 },
    y: { label: null, tickSize: 0, tickPadding: 5, tickSpacing: 36, tickFormat: formatTick },
  };
  // Colours are already chosen, and a scale's options must not bring their own legend.
  const { color: _, ...defaults } = figureDefaults.get();
  const words = [
    ...(title ? [textBlock(title, 12, width, { "font-weight": "bold" })] : []),
    ...(note ? [textBlock(note, 11, width, { "fill-opacity": 0.72 })] : []),
  ];
  const fits = words.reduce((sum, block) => sum + block.width, 0) < width - 6;
  const heading = words.length > 0 ? [fits ? row(words, 6, 0.5) : column(words, 0)] : [];
  const size = { width, height: Math.max(50, height - (heading[0]?.height ?? 0)) };
  const options = [defaults, plot, size].reduce(mergeOptions<PlotOptions>, quiet);
  return column([...heading, svgBlock(drawParts(options).svg)], 0);
}

interface Sheet {
  /** Each list is one legend. */
  keys?: readonly (readonly Key[])[];
  /** What the horizontal and vertical axes of all the panels show. */
  xLabel?: string;
  yLabel?: string;
  /** How the figure was made, if the reader must know. It follows the caption. */
  notes?: readonly string[];
  contents?: readonly string[];
}

/** A finished figure, handed to the open device. */
export function finishFigure(body: Block, sheet: Sheet, options: FigureOptions): Figure {
  const { keys = [], xLabel, yLabel, notes = [], contents = [] } = sheet;
  const label = (text: string): Block => textBlock(text, 11, body.width, { "fill-opacity": 0.72 });
  const below = xLabel ? [label(xLabel)] : [];
  const centred = below.map((block) => padded(block, (body.width - block.width) / 2, 0));
  const legends = keys.filter((list) => list.length > 0);
  const figure = composeFigure({
    title: options.title,
    subtitle: options.subtitle,
    caption: [options.caption, ...notes].filter(Boolean).join(" "),
    legends: legends.map((list) => legendOf(list.map(keyBlock), body.width)),
    body: column([...(yLabel ? [label(yLabel)] : []), body, ...centred], 3),
    contents: [
      ...contents,
      ...Object.entries({ x: xLabel, y: yLabel }).flatMap(([axis, text]) =>
        text ? `${axis}: ${text}` : [],
      ),
      ...legends.map((list) => `legend: ${list.map((key) => key.label).join(", ")}`),
    ],
    theme: figureDefaults.get().theme,
  });
  return publish(figure);
}

/** Panels of one size in rows of `columns`, each `rowHeight` high unless a height is given. */
export function panelFigure(
  panels: readonly Panel[],
  sheet: Sheet & { columns: number; rowHeight: number },
  options: PanelOptions & { width: number },
): Figure {
  const columns = Math.min(options.columns ?? sheet.columns, panels.length);
  const rows = Math.ceil(panels.length / columns);
  const width = Math.max(80, Math.floor((options.width + GAP) / columns) - GAP);
  const height = options.height ? Math.floor((options.height + GAP) / rows) - GAP : sheet.rowHeight;
  const blocks = panels.map((panel) => drawPanel(panel, width, height));
  const contents = panels.flatMap(({ title, note }) =>
    title ? [title, note].join(" ").trim() : [],
  );
  return finishFigure(grid(blocks, columns, GAP, GAP), { ...sheet, contents }, options);
}
