/** What is done to a particle. */
export const Action = {
  /** Set its first state. */
  initial: 0,
  /** Advance it, writing output at each of the output's steps that it passes. */
  simulate: 1,
  /** If resampling dropped it: copy its ancestor, then advance and weigh it. */
  replace: 2,
  /** If resampling kept it: record it, then advance and weigh it. */
  survive: 3,
  /** Weigh the step that it would take from its ancestor's state. Record it, if that is its own. */
  preview: 4,
  /** If resampling dropped it: only copy its ancestor. */
  copy: 5,
  /** Take the step that was previewed, with the same draws. */
  replay: 6,
} as const;

/** One round of work over all particles. It is all numbers, so that it fits in shared memory. */
export interface Job {
  action: number;
  step: number;
  nSteps: number;
  /** The first slice of the output to write, or NONE. */
  slice: number;
  /** The row of data to weigh against after advancing, or NONE. */
  row: number;
}

/** No slice or row; as an ancestor, a particle that sits the run out. */
export const NONE = -1;

/** Where particles write their state, as [position, particle, group, slice]. */
export interface Output {
  values: Float64Array;
  positions: Int32Array;
  /** The step of each slice. */
  steps: readonly number[];
}
