import type { LineOptions, Markish } from "@observablehq/plot";
import { Plot } from "../plot.js";

/** Small dots as one path of round-ended lines of no length, which is a fifth the size of circles. */
export function specks(
  points: readonly (readonly [number | Date, number])[],
  radius: number,
  options: LineOptions,
): Markish {
  const parted = points.flatMap(([x, y]) => [
    [x, y],
    [x, NaN],
  ]);
  return Plot.line(parted, { strokeWidth: 2 * radius, ...options });
}
