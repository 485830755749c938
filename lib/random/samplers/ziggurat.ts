// Marsaglia and Tsang's ziggurat: a density is covered by layers of equal area, and nearly every
// draw lands where its layer is wholly under the curve. The rest get an exact test.
import type { Stream } from "../stream.js";

const LAYERS = 256;

/** The right edge of each layer, from the base up. The base also stands for the tail. */
function edges(
  tailFrom: number,
  area: number,
  density: (x: number) => number,
  inverse: (y: number) => number,
): Float64Array {
  const x = new Float64Array(LAYERS + 1);
  x[0] = area / density(tailFrom);
  x[1] = tailFrom;
  for (let i = 2; i < LAYERS; i++) x[i] = inverse(area / x[i - 1] + density(x[i - 1]));
  return x;
}

const bell = (x: number): number => Math.exp(-0.5 * x * x);
const NORMAL_X = edges(3.654152885361009, 0.004928673233974655, bell, (y) =>
  Math.sqrt(-2 * Math.log(y)),
);
const NORMAL_Y = NORMAL_X.map(bell);

const decay = (x: number): number => Math.exp(-x);
const EXPONENTIAL_X = edges(7.69711747013105, 0.003949659822581557, decay, (y) => -Math.log(y));
const EXPONENTIAL_Y = EXPONENTIAL_X.map(decay);

/** A draw from Normal(0, 1). */
export function standardNormal(stream: Stream): number {
  for (;;) {
    // The top 8 bits choose the layer, and the other 45 the place along it.
    const scaled = stream.real() * LAYERS;
    const layer = scaled | 0;
    const x = (2 * (scaled - layer) - 1) * NORMAL_X[layer];
    if (Math.abs(x) < NORMAL_X[layer + 1]) return x;
    if (layer === 0) return Math.sign(x) * normalTail(stream, NORMAL_X[1]);
    if (heightIn(stream, NORMAL_Y, layer) < bell(x)) return x;
  }
}

/** A draw from Exponential(1). It is never 0. */
export function standardExponential(stream: Stream): number {
  // The tail is the whole distribution again, shifted.
  for (let shift = 0; ;) {
    const scaled = stream.real() * LAYERS;
    const layer = scaled | 0;
    const x = (layer + 1 - scaled) * EXPONENTIAL_X[layer];
    if (x < EXPONENTIAL_X[layer + 1]) return shift + x;
    if (layer === 0) shift += EXPONENTIAL_X[1];
    else if (heightIn(stream, EXPONENTIAL_Y, layer) < decay(x)) return shift + x;
  }
}

function heightIn(stream: Stream, heights: Float64Array, layer: number): number {
  return heights[layer] + stream.real() * (heights[layer + 1] - heights[layer]);
}

function normalTail(stream: Stream, from: number): number {
  for (;;) {
    const x = standardExponential(stream) / from;
    if (2 * standardExponential(stream) > x * x) return from + x;
  }
}
