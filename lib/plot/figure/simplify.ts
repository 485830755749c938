import { lazyPackage } from "../../base/lazy.js";

const simplify = lazyPackage<typeof import("simplify-js")>("simplify-js");

/** Simplifying recurses, and is quadratic at worst, so a long line is taken in stretches. */
const STRETCH = 500;

/** A line without the points that move it by less than `tolerance`. Its ends stay. */
export function simplified(line: readonly number[][], tolerance: number): number[][] {
  const kept = line.slice(0, 1);
  for (let start = 0; start < line.length - 1; start += STRETCH) {
    const stretch = line.slice(start, start + STRETCH + 1).map(([x, y]) => ({ x, y }));
    for (const { x, y } of simplify()(stretch, tolerance, true).slice(1)) kept.push([x, y]);
  }
  return kept;
}
