// Most binomial draws are settled by one look-up. Binomial(n, p) counts the boxes, of n, that are
// hit by a Poisson number of balls with mean h = −n·ln(1 − p). More boxes or more balls can only hit
// more, so all the binomials in a small cell of chances and means lie between two extreme ones.
// Where those two agree on a quantile it is the draw, and elsewhere the caller works it out. The
// table thus never affects a result, only the time that it takes.
import { INVERSION_BELOW } from "./inversion.js";

/** Cells in a unit of chance and of mean, and the parts that the unit interval is cut into. */
const PER_CHANCE = 128;
const PER_MEAN = 32;
const PARTS = 256;
const MEANS = INVERSION_BELOW * PER_MEAN;
/** Far more than the rounding error of any sum or product here. */
const MARGIN = 1e-9;

const UNFILLED = 0;
const UNSETTLED = 1;
/** For each cell and part, one of those, or else 2 more than the answer. It is filled on demand. */
const answers = new Uint8Array((PER_CHANCE / 2 + 1) * MEANS * PARTS);

/** The quantile at `u` of any binomial with chance p ≤ ½ and this mean, below 30. Negative if unknown. */
export function squeeze(p: number, mean: number, u: number): number {
  const cell = ((p * PER_CHANCE) | 0) * MEANS + ((mean * PER_MEAN) | 0);
  const answer = answers[cell * PARTS + ((u * PARTS) | 0)];
  if (answer === UNFILLED) fill(cell);
  return answer - 2;
}

/** The distribution function of the boxes hit, for one count after another. */
function* boxesHit(boxes: number, balls: number): Generator<number, never> {
  const odds = Math.expm1(balls / boxes);
  for (let k = 0, total = 0, mass = Math.exp(-balls); ; k++) {
    yield (total += mass);
    mass *= ((boxes - k) * odds) / (k + 1);
  }
}

const ballsPerHit = (p: number): number => (p === 0 ? 1 : -Math.log1p(-p) / p);

/** An interrupt can stop this at any point: every entry is true as soon as it is written. */
function fill(cell: number): void {
  const lowChance = Math.floor(cell / MEANS) / PER_CHANCE;
  const highChance = lowChance + 1 / PER_CHANCE;
  const lowMean = (cell % MEANS) / PER_MEAN;
  const highMean = lowMean + 1 / PER_MEAN;
  const fewest = Math.max(1, Math.ceil(lowMean / highChance - MARGIN));
  const most = Math.min(2 ** 53, Math.floor(highMean / lowChance + MARGIN));
  const smallest = boxesHit(fewest, lowMean * ballsPerHit(lowChance));
  const largest = boxesHit(most, highMean * ballsPerHit(highChance));

  const row = answers.subarray(cell * PARTS, (cell + 1) * PARTS).fill(UNSETTLED);
  for (let k = 0, from = 0; from < PARTS; k++) {
    const to = Math.floor((largest.next().value - MARGIN) * PARTS);
    if (to > from) row.fill(k + 2, from, to);
    from = Math.ceil((smallest.next().value + MARGIN) * PARTS);
  }
}
