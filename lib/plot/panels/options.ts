import { checkInteger, checkOptions, checkString } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { figureDefaults, mergeOptions } from "../defaults.js";
import { checkLabels, LABELS, type FigureLabels } from "../figure/figure.js";
import { checkLook } from "../par.js";

export interface FigureOptions extends FigureLabels {
  /** The width in pixels. Default 760, or as `with_par` says. */
  width?: number;
  /** The height of all the panels together, in pixels. By default it follows their number. */
  height?: number;
  /** Words to show in place of names, such as {I: "Infectious", beta: "β"}. Default none. */
  labels?: Readonly<Record<string, string>>;
}

export interface PanelOptions extends FigureOptions {
  /** How many panels go side by side. By default it follows their number. */
  columns?: number;
}

/** A figure's options, once they are checked. */
export type Look<T = PanelOptions> = T & {
  width: number;
  /** The words that stand for a name. */
  show(name: string): string;
};

/** Checks the options that all figures have, and fills in those that `with_par` gives. */
export function figureOptions<T extends PanelOptions>(
  caller: string,
  options: T,
  own: readonly (keyof T & string)[],
): Look<T> {
  checkOptions(caller, options, [...own, ...LABELS, "width", "height", "labels"]);
  const { width = 760, height, title, subtitle, caption } = figureDefaults.get();
  const look = mergeOptions({ width, height, title, subtitle, caption } as T, options);
  checkLook(look);
  checkLabels(look);
  checkInteger("columns", look.columns ?? 1, { min: 1 });
  const { labels = {} } = look;
  if (typeof labels !== "object" || labels === null || Array.isArray(labels)) {
    throw badArgument("labels", 'an object such as {I: "Infectious"}', labels);
  }
  const words = new Map(Object.entries(labels));
  for (const [name, text] of words) checkString(`labels.${name}`, text);
  return { ...look, width: look.width ?? width, show: (name) => words.get(name) ?? name };
}
