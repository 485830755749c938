// Most transitions of a compartmental model have the same chance in every particle and step. For
// such a chance, a binomial's inverse is read from a table. The table holds only the answers that no
// rounding could change, so whether a thread has one never affects a result.

const CHANCES = 4;
const SIZES = 2048;
/** The unit interval is cut into this many parts. */
const PARTS = 256;
/** Far more than the rounding error of any cumulative sum. */
const MARGIN = 1e-9;

/** A chance recurs if it comes this many times with no longer gap. A prime gap suits any cycle. */
const RECURS = { times: 256, gap: 31 };

const chances = new Float64Array(CHANCES);
const usedLately = new Uint8Array(CHANCES);
/** A row for each chance and size: 1 more than the answer in each part, or 0 if it has several. */
const answers = new Uint8Array(CHANCES * SIZES * PARTS);
/** The chance for which each row was filled. */
const filledFor = new Float64Array(CHANCES * SIZES);

const watched = { chance: 0.5, times: 0, patience: 0 };

/** The quantile at `u` of Binomial(n, p), whose mean must be above 0 and below 30; or −1 if unknown. */
export function recall(n: number, p: number, u: number): number {
  if (n >= SIZES) return -1;
  // Branching on p, where a hash would compute with it, lets the processor go on before p is ready.
  const slot =
    p === chances[0] ? 0 : p === chances[1] ? 1 : p === chances[2] ? 2 : p === chances[3] ? 3 : -1;
  if (slot < 0) {
    if (p === watched.chance) count();
    else if (--watched.patience <= 0) watch(p);
    return -1;
  }
  const row = slot * SIZES + (n | 0);
  if (filledFor[row] !== p) fill(slot, n);
  usedLately[slot] = 1;
  return answers[row * PARTS + ((u * PARTS) | 0)] - 1;
}

function watch(p: number): void {
  watched.chance = p;
  watched.times = 0;
  watched.patience = RECURS.gap;
}

/** A chance that recurs takes the place of one that has gone unused, if there is one. */
function count(): void {
  watched.patience = RECURS.gap;
  if (++watched.times < RECURS.times) return;
  const slot = usedLately.indexOf(0);
  usedLately.fill(0);
  if (slot >= 0) chances[slot] = watched.chance;
  watched.times = 0;
}

function fill(slot: number, n: number): void {
  const p = chances[slot];
  const row = slot * SIZES + n;
  const start = row * PARTS;
  // An interrupt can stop this at any point.
  filledFor[row] = 0;
  answers.fill(0, start, start + PARTS);
  let mass = Math.exp(n * Math.log1p(-p));
  for (let k = 0, from = 0, total = 0; from < PARTS; k++) {
    total += mass;
    const to = Math.floor((total - MARGIN) * PARTS);
    for (let part = from; part < to; part++) answers[start + part] = k + 1;
    from = Math.ceil((total + MARGIN) * PARTS);
    mass *= ((n - k) * p) / ((k + 1) * (1 - p));
  }
  filledFor[row] = p;
}
