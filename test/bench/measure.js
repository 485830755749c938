/**
 * A benchmark is a file `*.bench.js` here whose default export is an async generator of rows:
 *
 *   { name, peer, unit, ours, theirs, ratio, target }
 *
 * `ours` and `theirs` are measurements in `unit`. `target` is `{atLeast}` or `{atMost}`, and
 * applies to `ratio`, or to `ours` in a row with no peer. A peer that is not installed gives
 * `missing: true`.
 */

/** Wall-clock seconds that `work` takes. */
export async function seconds(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Takes each measurement in turn, `rounds` times over, so that drift hits all alike. */
export async function alternate(rounds, ...measurements) {
  const results = measurements.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, measure] of measurements.entries()) results[i].push(await measure());
  }
  return results.map(median);
}
