import { checkChoice, checkNumber, checkOptions } from "../base/check.js";
import { bindState, localChange, withChange, type Change } from "../scope/change.js";
import type { Local } from "../scope/handle.js";
import { figureDefaults, mergeOptions, type FigureDefaults } from "./defaults.js";
import { THEMES } from "./figure/svg.js";

// prettier-ignore
const NAMES = [
  "width", "height", "theme", "aspectRatio", "style", "className", "clip", "grid", "legend",
  "margin", "marginTop", "marginRight", "marginBottom", "marginLeft",
  "inset", "insetTop", "insetRight", "insetBottom", "insetLeft",
  "title", "subtitle", "caption", "ariaLabel", "ariaDescription",
  "axis", "label", "align", "padding", "round", "nice", "zero", "clamp",
  "x", "y", "fx", "fy", "r", "color", "opacity", "symbol", "length", "projection", "facet",
] as const;

const SIZE = { min: 50, max: 10_000 };

/** Refuses a size or a theme that no figure can have. */
export function checkLook({ width, height, theme }: FigureDefaults): void {
  try {
    if (width !== undefined) checkNumber("width", width, SIZE);
    if (height !== undefined) checkNumber("height", height, SIZE);
  } catch (error) {
    (error as Error).message += " Sizes are in pixels, 96 to an inch.";
    throw error;
  }
  if (theme !== undefined) checkChoice("theme", theme, THEMES);
}

export function setDefaults(caller: string, values: FigureDefaults): Change<FigureDefaults> {
  checkLook(checkOptions(caller, values, NAMES));
  return bindState(figureDefaults, mergeOptions(figureDefaults.get(), values));
}

/** Runs `code` with these options of `Plot.plot`, and `theme`, as the defaults of its figures. */
export function with_par<R>(values: FigureDefaults, code: () => R): R {
  return withChange(() => setDefaults("with_par", values), code);
}

/** Sets the defaults of figures until the scope ends. `value` has the old ones. */
export function local_par(values: FigureDefaults): Local<FigureDefaults> {
  return localChange(() => setDefaults("local_par", values));
}
