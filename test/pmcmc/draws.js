import seedrandom from "seedrandom";

/** Standard normal draws that owe nothing to byre's own samplers. */
export function normalSource(seed) {
  const uniform = seedrandom(seed);
  return () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
}

function autoregressive(seed, chains, length, phi, shape = (x) => x) {
  const normal = normalSource(seed);
  return Array.from({ length: chains }, (_, chain) => {
    let x = normal();
    return Array.from({ length }, (_, i) => {
      x = phi * x + Math.sqrt(1 - phi * phi) * normal();
      return shape(x, chain, i);
    });
  });
}

function sticky(seed, chains, length) {
  const uniform = seedrandom(seed);
  let held;
  return autoregressive(seed, chains, length, 0.5, (x, _, i) => {
    return (held = i === 0 || uniform() < 0.1 ? x : held);
  });
}

/** Sets of chains, healthy and not, on which the diagnostics are compared with R's posterior. */
export const DRAWS = {
  independent: autoregressive("a", 4, 1000, 0),
  correlated: autoregressive("b", 4, 1000, 0.95),
  antithetic: autoregressive("c", 2, 500, -0.9),
  one_chain_odd_length: autoregressive("d", 1, 777, 0.6),
  one_chain_apart: autoregressive("e", 3, 400, 0.3, (x, chain) => x + (chain === 0 ? 1.5 : 0)),
  one_chain_wider: autoregressive("f", 4, 500, 0.3, (x, chain) => x * (chain === 0 ? 4 : 1)),
  drifting: autoregressive("g", 2, 301, 0.3, (x, _, i) => x + i / 100),
  heavy_tailed: autoregressive("h", 4, 600, 0.7, (x) => Math.sinh(3 * x)),
  whole_numbers: autoregressive("i", 4, 500, 0.8, (x) => Math.round(2 * x)),
  mostly_rejected: sticky("j", 5, 2000),
  short: autoregressive("k", 4, 14, 0.2),
  shortest: autoregressive("l", 3, 7, 0.2),
};
