import { uniform, word } from "./bits.js";

// Marsaglia and Tsang's ziggurat: 256 layers of equal area under exp(-x), the lowest with the tail.
const LAYERS = 256;
const TAIL_START = 7.697117470131487;
const LAYER_AREA = (TAIL_START + 1) * Math.exp(-TAIL_START);

const widths = new Float64Array(LAYERS + 1);
const heights = new Float64Array(LAYERS + 1);
widths[0] = TAIL_START + 1;
widths[1] = TAIL_START;
heights[1] = Math.exp(-TAIL_START);
for (let layer = 2; layer <= LAYERS; layer++) {
  heights[layer] = Math.min(1, heights[layer - 1] + LAYER_AREA / widths[layer - 1]);
  widths[layer] = -Math.log(heights[layer]);
}

/** Exponential with rate 1. All but one draw in fifty need no logarithm. */
export function exponential(): number {
  const layer = word() & (LAYERS - 1);
  const x = uniform() * widths[layer];
  return x < widths[layer + 1] ? x : fromOverhang(layer, x);
}

function fromOverhang(layer: number, x: number): number {
  if (layer === 0) return TAIL_START + exponential();
  const height = heights[layer] + uniform() * (heights[layer + 1] - heights[layer]);
  return height < Math.exp(-x) ? x : exponential();
}
