import { quantile } from "../../pmcmc/diagnostics/ranks.js";
import type { Quantity } from "./samples.js";

/** A value, and the density or the probability there. */
export type Point = [number, number];

const POINTS = 200;
const MOST_BARS = 60;

/** Estimates the density of one quantity, or of any part of its samples, on one grid. */
export class DensityEstimate {
  readonly sorted: Float64Array;
  readonly domain: [number, number];
  /** Whether it takes so few values that each has a probability of its own. */
  readonly discrete: boolean;
  readonly #bandwidth: number;
  readonly #bounds: number[];

  constructor(private readonly quantity: Quantity) {
    const sorted = (this.sorted = quantity.values.slice().sort());
    const [least, most] = [sorted[0], sorted[sorted.length - 1]];
    this.discrete = least === most || (quantity.integer && most - least < MOST_BARS);
    // Silverman's rule, counting a run of rejected proposals as one sample.
    const distinct = sorted.reduce((count, value, i) => count + Number(value !== sorted[i - 1]), 0);
    const spread = (this.at(0.75) - this.at(0.25)) / 1.34 || (most - least) / 4;
    // A few samples from before convergence must not squeeze the rest into a spike.
    const [low, high] = [this.at(0.001), this.at(0.999)];
    this.#bandwidth = Math.max(
      0.9 * spread * distinct ** -0.2,
      (high - low) / 100,
      quantity.integer ? 0.7 : 0,
    );
    // With no bounds to go by, no density is put where there are no samples.
    const [min, max] = (this.#bounds = [quantity.min ?? least, quantity.max ?? most]);
    const margin = 2.5 * this.#bandwidth;
    const pad = quantity.integer ? 0.7 : Math.abs(least) / 10 || 1;
    this.domain = this.discrete
      ? [least - pad, most + pad]
      : [Math.max(min, low - margin), Math.min(max, high + margin)];
  }

  at(probability: number): number {
    return quantile(this.sorted, probability);
  }

  curve(values: ArrayLike<number> = this.sorted): Point[] {
    if (this.discrete) {
      const shares = new Map<number, number>();
      for (const value of Array.from(values))
        shares.set(value, (shares.get(value) ?? 0) + 1 / values.length);
      return [...shares].sort(([a], [b]) => a - b);
    }
    const [from, to] = this.domain;
    const step = (to - from) / (POINTS - 1);
    const bins = new Float64Array(POINTS + 1);
    for (let i = 0; i < values.length; i++) {
      const place = (values[i] - from) / step;
      if (place < 0 || place >= POINTS) continue;
      bins[Math.floor(place)] += 1 - (place % 1);
      bins[Math.floor(place) + 1] += place % 1;
    }
    const [min, max] = this.#bounds;
    const kernel = (distance: number): number => Math.exp(-0.5 * (distance / this.#bandwidth) ** 2);
    const scale = values.length * this.#bandwidth * Math.sqrt(2 * Math.PI);
    return Array.from({ length: POINTS }, (_, i): Point => {
      const x = from + i * step;
      // Mass that would spill past a bound is reflected, so the density does not sag there.
      const mirrors = [x, 2 * min - x, 2 * max - x].filter(Number.isFinite);
      let sum = 0;
      for (const mirror of mirrors)
        bins.forEach((mass, j) => (sum += mass && mass * kernel(from + j * step - mirror)));
      return [x, sum / scale];
    });
  }

  /** The prior's density over the domain, if there is a proper one to show. */
  priorCurve(): Point[] {
    const { prior, min = -Infinity, max = Infinity } = this.quantity;
    const bounded = Number.isFinite(max - min);
    if (this.discrete || this.quantity.integer || (!prior && !bounded)) return [];
    const density = (x: number): number => Math.exp(prior?.(x) ?? 0);
    const over = (from: number, to: number, length: number): number[] =>
      Array.from({ length }, (_, i) => from + ((i + 0.5) * (to - from)) / length);
    // Bounds truncate a prior, which raises its density between them. The steps of this sum grow
    // away from the samples, so that it is accurate there however far off the bounds are.
    const [centre, width] = [this.at(0.5), this.domain[1] - this.domain[0]];
    const [from, to] = [min, max].map((x) =>
      Math.max(-20, Math.min(20, Math.asinh((x - centre) / width))),
    );
    const mass = over(from, to, 5000).reduce((sum, u) => {
      const dx = (width * Math.cosh(u) * (to - from)) / 5000;
      return sum + (density(centre + width * Math.sinh(u)) * dx || 0);
    }, 0);
    return over(...this.domain, POINTS)
      .map((x): Point => [x, density(x) / mass])
      .filter(([, y]) => Number.isFinite(y));
  }
}
