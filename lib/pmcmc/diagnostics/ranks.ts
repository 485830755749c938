import { qnorm } from "../../random/r-densities.js";

/** The values of all the chains together, in increasing order. */
export function sortPooled(chains: readonly Float64Array[]): Float64Array {
  const pooled = new Float64Array(chains.reduce((sum, chain) => sum + chain.length, 0));
  let filled = 0;
  for (const chain of chains) {
    pooled.set(chain, filled);
    filled += chain.length;
  }
  return pooled.sort();
}

/** The quantile of sorted values, interpolated as R does by default. */
export function quantile(sorted: Float64Array, p: number): number {
  const position = p * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  const above = sorted[Math.ceil(position)];
  return below === above ? below : (1 - (position % 1)) * below + (position % 1) * above;
}

/** Replaces each value by the normal score of its rank among all chains. Ties share their mean rank. */
export function rankNormalise(chains: readonly Float64Array[]): Float64Array[] {
  const sorted = sortPooled(chains);
  const distinct: number[] = [];
  const chances: number[] = [];
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    const rank = (start + 1 + end) / 2;
    distinct.push(sorted[start]);
    chances.push((rank - 3 / 8) / (sorted.length + 1 / 4));
  }
  const scores = new Map(qnorm(chances).map((score, i) => [distinct[i], score]));
  return chains.map((chain) => chain.map((x) => scores.get(x)!));
}
