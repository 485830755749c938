// How byre's own figures are laid out: panels in a grid, between their legends and their notes.
import type { PlotOptions } from "@observablehq/plot";
import { figureDefaults, mergeOptions } from "../defaults.js";
import { composeFigure, type Figure } from "../figure/figure.js";
import { column, grid, padded, row, svgBlock, textBlock, type Block } from "../figure/layout.js";
import { legendOf } from "../figure/legend.js";
import { drawParts } from "../plot.js";
import { publish } from "../sheet.js";
import { keyBlock, type Key } from "./keys.js";
import type { Look } from "./options.js";

export interface Panel {
  title?: string;
  /** Said after the title, in a lighter type. */
  note?: string;
  plot: PlotOptions;
}

const GAP = 14;
const AXIS_HEIGHT = 22;

const QUIET_AXES: PlotOptions = {
  marginTop: 8,
  marginRight: 10,
  marginBottom: AXIS_HEIGHT,
  marginLeft: 44,
  style: { fontSize: "11px" },
  x: { label: null, tickSize: 4, tickSpacing: 70 },
  y: { label: null, tickSize: 0, tickPadding: 5, tickSpacing: 36 },
};

export function drawPanel({ title, note, plot }: Panel, width: number, height: number): Block {
  // Colours are already chosen, and a scale's options must not bring their own legend.
  const { color: _, ...defaults } = figureDefaults.get();
  const words = [
    ...(title ? [textBlock(title, 12, width, { "font-weight": "bold" })] : []),
    ...(note ? [textBlock(note, 11, width, { "fill-opacity": 0.72 })] : []),
  ];
  const fits = words.reduce((sum, block) => sum + block.width, 0) < width - 6;
  const heading = words.length > 0 ? [fits ? row(words, 6, 0.5) : column(words, 0)] : [];
  const size = { width, height: Math.max(50, height - (heading[0]?.height ?? 0)) };
  const options = [defaults, plot, size].reduce(mergeOptions<PlotOptions>, QUIET_AXES);
  return column([...heading, svgBlock(drawParts(options).svg)], 0);
}

/** What goes around a figure's panels. */
interface Surround {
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
export function finishFigure(body: Block, surround: Surround, look: Look): Figure {
  const { keys = [], xLabel, yLabel, notes = [], contents = [] } = surround;
  const label = (text?: string): Block[] => (text ? [textBlock(text, 12, body.width)] : []);
  const above = label(yLabel).map((block) => padded(block, 0, 2));
  const below = label(xLabel).map((block) => padded(block, (body.width - block.width) / 2, 0));
  const legends = keys.filter((list) => list.length > 0);
  const figure = composeFigure({
    title: look.title,
    subtitle: look.subtitle,
    caption: [look.caption, ...notes].filter(Boolean).join(" "),
    legends: legends.map((list) => legendOf(list.map(keyBlock), body.width)),
    body: column([...above, body, ...below], 3),
    contents: [
      ...contents,
      ...(xLabel ? [`x: ${xLabel}`] : []),
      ...(yLabel ? [`y: ${yLabel}`] : []),
      ...legends.map((list) => `legend: ${list.map((key) => key.label).join(", ")}`),
    ],
    theme: figureDefaults.get().theme,
  });
  return publish(figure);
}

interface Arrangement extends Surround {
  /** Unless the options say otherwise. */
  columns: number;
  rowHeight: number;
  /** Whether only the lowest panel of each column has a horizontal axis. */
  sharedAxis?: boolean;
}

/** Panels of one size, in rows. */
export function panelFigure(panels: readonly Panel[], how: Arrangement, look: Look): Figure {
  const columns = Math.min(look.columns ?? how.columns, panels.length);
  const rows = Math.ceil(panels.length / columns);
  const width = Math.max(80, Math.floor((look.width + GAP) / columns) - GAP);
  const saved = how.sharedAxis ? (panels[0].plot.marginBottom ?? AXIS_HEIGHT) - 2 : 0;
  const height = look.height
    ? Math.floor((look.height + (GAP - saved) * (1 - rows)) / rows)
    : how.rowHeight;
  const blocks = panels.map((panel, i) => {
    if (!how.sharedAxis || i + columns >= panels.length) return drawPanel(panel, width, height);
    const plot = mergeOptions(panel.plot, { marginBottom: 2, x: { axis: null } });
    return drawPanel({ ...panel, plot }, width, height - saved);
  });
  const contents = panels.flatMap(({ title, note }) =>
    title ? [title, note].join(" ").trim() : [],
  );
  return finishFigure(grid(blocks, columns, GAP, GAP), { ...how, contents }, look);
}
