import { checkInteger, checkOptions } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { figureDefaults } from "./defaults.js";
import {
  checkFigure,
  checkLabels,
  LABELS,
  PADDING,
  composeFigure,
  figureText,
  figureTheme,
  type Figure,
  type FigureLabels,
} from "./figure/figure.js";
import { grid, padded, svgBlock } from "./figure/layout.js";
import { publish } from "./sheet.js";

export interface GridOptions extends FigureLabels {
  /** How many figures go side by side. Default 2. */
  columns?: number;
}

/** Puts several figures into one, in rows. Each keeps its own size. */
export function plot_grid(figures: readonly Figure[], options: GridOptions = {}): Figure {
  const { columns = 2, ...labels } = checkOptions("plot_grid", options, ["columns", ...LABELS]);
  checkLabels(labels);
  checkInteger("columns", columns, { min: 1 });
  if (!Array.isArray(figures) || figures.length === 0) {
    throw badArgument("figures", "an array of at least one figure", figures);
  }
  const parts = figures.map((figure, i) => checkFigure(`figures[${i}]`, figure));
  // The figures' own margins part them, so only the outer ones are taken off.
  const blocks = parts.map((figure) => svgBlock(figure.cloneNode(true) as Element));
  const fixed = parts.map(figureTheme).find((theme) => theme !== "auto");
  const whole = composeFigure({
    ...labels,
    body: padded(grid(blocks, columns, 0, 0), -PADDING, -PADDING),
    contents: parts.map(figureText),
    theme: fixed ?? figureDefaults.get().theme,
  });
  return publish(whole, parts);
}
