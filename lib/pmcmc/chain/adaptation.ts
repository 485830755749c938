import { qnorm } from "../../random/r-densities.js";
import type { AdaptiveProposalControl } from "../adaptive-control.js";
import type { Matrix } from "../parameters/covariance.js";

/** All that adaptation has learnt, as a checkpoint stores it. */
export interface AdaptationState {
  scaling: number;
  scaling_weight: number;
  /** The chance of accepting a step of size zero: 1 unless the likelihood is noisy. */
  ceiling: number;
  /** The number of points remembered, their mean, and their sums of squares and products. */
  weight: number;
  mean: number[];
  scatter: number[][];
  /** The points still to be forgotten, oldest first, each with how often it repeats. */
  to_forget: [repeats: number, ...theta: number[]][];
}

/** The share of the ceiling's running mean that each new measurement takes. */
const CEILING_GAIN = 0.1;

/** A flat posterior between bounds accepts any step, and one that grew for ever would lose its digits. */
const LARGEST_SCALING = 1e6;

/** The increment of Garthwaite, Fan and Sisson's Robbins–Monro search, on the log scale. */
export function defaultIncrement(d: number, target: number): number {
  const a = -qnorm(target / 2);
  const walk = (Math.sqrt(2 * Math.PI) * Math.exp((a * a) / 2)) / (2 * a);
  return (1 - 1 / d) * walk + 1 / (d * target * (1 - target));
}

/** Learns the shape of the proposal from the chain's points, and its size from its acceptance. */
export class Adaptation {
  readonly state: AdaptationState;
  readonly #increment: number;

  constructor(
    private readonly control: AdaptiveProposalControl,
    private readonly initialVcv: Matrix,
    saved?: AdaptationState | null,
  ) {
    const target = control.acceptance_target;
    this.#increment =
      control.scaling_increment ??
      (control.log_scaling_update ? defaultIncrement(initialVcv.length, target) : 0.01);
    this.state = saved ?? {
      scaling: control.initial_scaling,
      scaling_weight: control.initial_scaling_weight ?? 5 / (target * (1 - target)),
      ceiling: 1,
      weight: 0,
      mean: initialVcv.map(() => 0),
      scatter: initialVcv.map((row) => row.map(() => 0)),
      to_forget: [],
    };
  }

  adaptsAt(step: number): boolean {
    return step <= this.control.adapt_end;
  }

  /** The covariance to propose with now. */
  vcv(): number[][] {
    const { scaling, weight, scatter } = this.state;
    const d = scatter.length;
    const prior = this.control.initial_vcv_weight + d + 1;
    const factor = (2.38 * scaling) ** 2 / d / (weight + prior);
    return scatter.map((row, i) => row.map((x, j) => factor * (x + prior * this.initialVcv[i][j])));
  }

  /**
   * Takes the chance of accepting a fresh likelihood at the current point. Noise can hold that
   * below the target, and chasing the target itself would then shrink the steps to nothing.
   */
  measureCeiling(acceptance: number): void {
    this.state.ceiling += CEILING_GAIN * (acceptance - this.state.ceiling);
  }

  /** Learns from a step: the point that the chain is at after it, and its chance of acceptance. */
  update(step: number, theta: readonly number[], acceptance: number): void {
    const { control, state } = this;
    const rate = control.forget_rate;
    this.#weigh(theta, 1);
    if (rate > 0 && step <= rate * Math.min(control.forget_end, control.adapt_end) + 1) {
      const newest = state.to_forget.at(-1);
      if (newest && theta.every((x, i) => x === newest[i + 1])) newest[0]++;
      else state.to_forget.push([1, ...theta]);
    }
    if (step <= control.forget_end && Math.floor(rate * step) > Math.floor(rate * (step - 1))) {
      const oldest = state.to_forget[0];
      this.#weigh(oldest.slice(1), -1);
      if (--oldest[0] === 0) state.to_forget.shift();
    }

    if (step > control.pre_diminish) state.scaling_weight++;
    const excess = acceptance - control.acceptance_target * state.ceiling;
    const change = (this.#increment * excess) / Math.sqrt(state.scaling_weight);
    const { scaling } = state;
    const next = control.log_scaling_update ? scaling * Math.exp(change) : scaling + change;
    state.scaling = Math.max(control.min_scaling, Math.min(next, LARGEST_SCALING));
  }

  /** Welford's update, which runs backwards to take a point out. */
  #weigh(theta: readonly number[], sign: 1 | -1): void {
    const { state } = this;
    const gap = theta.map((x, i) => x - state.mean[i]);
    const factor = (sign * state.weight) / (state.weight + sign);
    state.weight += sign;
    for (const [i, row] of state.scatter.entries()) {
      state.mean[i] += (sign * gap[i]) / state.weight;
      for (let j = 0; j < row.length; j++) row[j] += factor * (gap[i] * gap[j]);
    }
  }
}
