import type { AdaptationState } from "./adaptation.js";

/** The log posterior at steps 0, `stride`, 2·`stride` and so on: enough to draw a small figure. */
export interface Trace {
  stride: number;
  values: number[];
}

/** A chain between two steps. Given the fit's inputs, it decides all that the chain does next. */
export interface ChainState {
  /** The chain's number, from 1. */
  chain: number;
  initial: number[];
  /** Steps made. */
  step: number;
  /** Samples kept. */
  kept: number;
  accepted: number;
  accepted_in_burnin: number;
  /**
   * The current point as a sample: the parameters, the log prior, the log likelihood, and then
   * whatever is saved of one particle.
   */
  row: Float64Array;
  rng: Uint8Array;
  filter_rng: Uint8Array;
  adaptation: AdaptationState | null;
  trace: Trace;
}

/** Each chain's state so far; null for one that has not begun. */
export type States = readonly (ChainState | null)[];

/** A chain with its samples, in blocks of whole rows. */
export interface ChainOutput {
  state: ChainState;
  blocks: Iterable<Float64Array>;
}

const LONGEST_TRACE = 200;

/** Notes the log posterior after a step. A trace that fills up drops every other value. */
export function extendTrace(trace: Trace, step: number, logPosterior: number): void {
  if (step % trace.stride !== 0) return;
  trace.values.push(logPosterior);
  if (trace.values.length <= LONGEST_TRACE) return;
  trace.values = trace.values.filter((_, i) => i % 2 === 0);
  trace.stride *= 2;
}
