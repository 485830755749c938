import { sum } from "./support.js";

/** How many combined standard errors apart two estimates may be. */
export const TOLERANCE = 4.5;

/** Above this kurtosis, a sample of ours is too small for its variance to be near normal. */
const mostKurtosis = (n) => (n < 16 ? 0 : Math.max(6, n / 8));

export function moments(values) {
  const n = values.length;
  const mean = sum(values) / n;
  const squares = values.map((value) => (value - mean) * (value - mean));
  const variance = sum(squares) / n;
  const kurtosis =
    squares.reduce((total, square) => total + square * square, 0) / n / variance ** 2;
  return { n, mean, sd: Math.sqrt((variance * n) / (n - 1)), kurtosis };
}

/** Says how the mean and the spread of two samples differ, if by more than chance. */
export function disagreements(label, ours, theirs) {
  const found = [];
  // If the two have one law, the larger spread is the better guess: a small sample misses the tail.
  const share = 1 / ours.n + 1 / theirs.n;
  const error = Math.max(ours.sd, theirs.sd) * Math.sqrt(share);
  if (!(Math.abs(ours.mean - theirs.mean) <= TOLERANCE * error + 1e-7 * Math.abs(theirs.mean))) {
    found.push(`${label}: mean ${ours.mean}, not ${theirs.mean}`);
  }
  const kurtosis = Math.max(3, ours.kurtosis, theirs.kurtosis ?? 0);
  if (kurtosis < mostKurtosis(ours.n)) {
    const logError = Math.sqrt((kurtosis - 1) * share) / 2;
    if (!(Math.abs(Math.log(ours.sd / theirs.sd)) <= TOLERANCE * logError)) {
      found.push(`${label}: sd ${ours.sd}, not ${theirs.sd}`);
    }
  }
  return found;
}
