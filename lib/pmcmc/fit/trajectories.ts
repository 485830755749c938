import { ResultArray, sizeOf, type Axis } from "../../dust/result-array.js";

/** One path of the model for each sample. */
export interface PmcmcTrajectories {
  readonly time: readonly number[];
  /** For each time, whether it is a forecast. */
  readonly predicted: readonly boolean[];
  /** `[state, sample, time]`, with a group axis before time if the filter has one. */
  readonly state: ResultArray;
}

/** Zeros with these axes, and a sample axis after the first. */
export function sampleArray([state, ...rest]: readonly Axis[], samples: number): ResultArray {
  const axes = [state, { name: "sample", length: samples }, ...rest];
  return new ResultArray(new Float64Array(sizeOf(axes)), axes);
}

/** The axes of one sample of such an array. */
export function axesOfSample({ axes }: ResultArray): Axis[] {
  return axes.filter((_, i) => i !== 1);
}

/** The number of values in one sample. */
export function sampleSize(axes: readonly Axis[] | null): number {
  return axes?.reduce((product, { length }) => product * length, 1) ?? 0;
}

/** Fills one sample of `target` from runs of state in `source` that start `stride` apart. */
export function setSample(
  target: ResultArray,
  sample: number,
  source: Float64Array,
  offset: number,
  stride = target.shape[0],
): void {
  const { data } = target;
  const [rows, samples] = target.shape;
  for (
    let to = sample * rows, from = offset;
    to < data.length;
    to += rows * samples, from += stride
  ) {
    for (let i = 0; i < rows; i++) data[to + i] = source[from + i];
  }
}

/** A new array of the samples given, each as its array and its index there. */
export function gatherSamples(
  like: ResultArray,
  picks: readonly [ResultArray, number][],
): ResultArray {
  const gathered = sampleArray(axesOfSample(like), picks.length);
  picks.forEach(([{ data, shape }, from], to) => {
    setSample(gathered, to, data, from * shape[0], shape[0] * shape[1]);
  });
  return gathered;
}
