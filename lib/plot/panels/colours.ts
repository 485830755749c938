import type { ScaleOptions } from "@observablehq/plot";
import { figureDefaults } from "../defaults.js";
import { Plot } from "../plot.js";

/** Each has a contrast of at least 3 to 1 with its theme's ground. */
const COLOURS = [
  "light-dark(#2a62c9, #6f9dff)",
  "light-dark(#d95f02, #ff9d57)",
  "light-dark(#0d8f6f, #3fcfa6)",
  "light-dark(#c2458f, #f48fc6)",
  "light-dark(#a88400, #e8cc4f)",
  "light-dark(#1b9ac4, #7fdcf5)",
  "light-dark(#7448c2, #b59aff)",
  "light-dark(#87563a, #c49a7c)",
];

/** For a key that stands for marks of several colours. */
export const NEUTRAL = "light-dark(#57606a, #b1bac4)";

/** A colour for each name: byre's own, unless `with_par` gives a range or a scheme. */
export function palette(names: readonly string[]): (name: string) => string {
  const { scheme, range } = figureDefaults.get().color ?? {};
  const usual: ScaleOptions =
    names.length > COLOURS.length ? { scheme: "rainbow" } : { range: COLOURS };
  const chosen: ScaleOptions = range ? { range } : scheme ? { scheme } : usual;
  return Plot.scale({ color: { type: "ordinal", domain: names, ...chosen } }).apply;
}
