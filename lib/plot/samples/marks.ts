import type { Markish } from "@observablehq/plot";
import type { Key } from "../panels/keys.js";
import { Plot } from "../plot.js";
import type { DensityEstimate } from "./density.js";
import type { Quantity } from "./samples.js";

export const TRUTH = {
  stroke: "light-dark(#d1242f, #ff7b72)",
  strokeWidth: 1.5,
  strokeDasharray: "4 2",
};

export function truthKeys(quantities: readonly Quantity[], colour = TRUTH.stroke): Key[] {
  const marked = quantities.some(({ truth }) => truth !== undefined);
  return marked ? [{ label: "true value", shape: "dashes", colour }] : [];
}

/** The domain of an estimate, widened to hold the true value. */
export function domainWith(
  { domain: [from, to] }: DensityEstimate,
  { truth = from }: Quantity,
): [number, number] {
  const margin = (to - from) / 20;
  return [truth < from ? truth - margin : from, truth > to ? truth + margin : to];
}

/** Opacities of a density's tails, and of what is laid over its central interval. */
export const [TAILS, CENTRE] = [0.16, 0.32];

/** A density, shaded more deeply over its central 95%. */
export function densityMarks(estimate: DensityEstimate, colour: string): Markish[] {
  const curve = estimate.curve();
  const [low, high] = [estimate.at(0.025), estimate.at(0.975)];
  const central = curve.filter(([x]) => x >= low && x <= high);
  const half = Math.min(0.4, (estimate.domain[1] - estimate.domain[0]) / 8);
  const shade = (points: number[][], fillOpacity: number): Markish =>
    estimate.discrete
      ? Plot.rectY(points, {
          x1: ([x]) => x - half,
          x2: ([x]) => x + half,
          y2: "1",
          y1: 0,
          fill: colour,
          fillOpacity,
        })
      : Plot.areaY(points, { x: "0", y2: "1", y1: 0, fill: colour, fillOpacity });
  const outline = estimate.discrete ? null : Plot.line(curve, { stroke: colour, strokeWidth: 2 });
  return [
    shade(curve, TAILS),
    shade(central, CENTRE),
    outline,
    Plot.ruleY([0], { strokeOpacity: 0.35 }),
  ];
}
