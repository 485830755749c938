import { aliasBits, aliasTable, drawAlias } from "./alias.js";
import { fillWords, uniform, word } from "./bits.js";

/** Outcomes this much rarer than the mode are beyond the resolution of a 32-bit draw. */
const NEGLIGIBLE = 2 ** -36;

const BASE = 64;
/** A law has tables for 0 to 63 trials, and then for 64, 128, … 4096. */
const TABLES = 2 * BASE;

/**
 * The most draws in one batch. Its arrays are constants, which the compiler addresses directly.
 * A draw has a job for its low digit, and after all of those a second job if it has more digits.
 */
const BATCH = 256;
/** Each job's table, and then its outcome. */
const jobs = new Int32Array(2 * BATCH + 1);
const randoms = new Int32Array(2 * BATCH);
/** The draw that each second job belongs to. */
const owners = new Int32Array(2 * BATCH + 1);

/**
 * Binomial draws at a few fixed chances, from alias tables that are built at first use. A law is
 * the position of its chance. Binomials of one chance add, so any number of trials is a sum over
 * its digits in base 64.
 */
export class Binomials {
  /** For each table its start, then its least outcome and its bits; after those, the tables. */
  private cells: Int32Array;
  private used = 0;

  constructor(private readonly chances: readonly number[]) {
    // Each chance has a second law, for `notZero`.
    this.used = 2 * TABLES * 2 * chances.length;
    this.cells = new Int32Array(this.used);
  }

  draw(law: number, trials: number): number {
    return this.lookUp(law * TABLES + (trials % BASE)) + this.drawMultiple(law, trials >> 6);
  }

  /**
   * Replaces each of the first `count` numbers of trials by its successes. This is much quicker
   * than drawing one at a time: with no branch on the data, the look-ups overlap.
   */
  drawAll(laws: Int32Array, trials: Int32Array, count: number): void {
    for (let start = 0; start < count; start += BATCH) {
      const size = Math.min(BATCH, count - start);
      const total = listJobs(laws, trials, start, size);
      fillWords(randoms, total);
      for (let job = 0; (job = runJobs(this.cells, job, total)) < total;) this.build(jobs[job]);
      for (let job = size; job < total; job++) {
        const i = owners[job];
        const beyond = (trials[start + i] >> 6) - BASE;
        jobs[i] += beyond > 0 ? jobs[job] + this.drawMultiple(laws[start + i], beyond) : jobs[job];
      }
      for (let i = 0; i < size; i++) trials[start + i] = jobs[i];
    }
  }

  /**
   * For a few trials (at least one), `law` conditioned on not giving zero. For many it is `law`
   * itself, and a zero is left for the caller to mend.
   */
  notZero(law: number, trials: number): number {
    return law + (this.chances.length & ((trials - BASE) >> 31));
  }

  /** The place, from 0, of the first success among `trials` that hold one. */
  firstSuccess(law: number, trials: number): number {
    const logFailure = Math.log1p(-this.chances[law]);
    const place = Math.log1p(uniform() * Math.expm1(trials * logFailure)) / logFailure;
    return Math.min(trials - 1, place | 0);
  }

  private drawMultiple(law: number, multiple: number): number {
    let successes = 0;
    for (; multiple > 0; multiple -= BASE) {
      successes += this.lookUp(law * TABLES + BASE - 1 + Math.min(multiple, BASE));
    }
    return successes;
  }

  private lookUp(table: number): number {
    if (this.cells[2 * table] === 0) this.build(table);
    const { cells } = this;
    const shape = cells[2 * table + 1];
    return (shape >> 5) + drawAlias(cells, cells[2 * table], shape & 31, word());
  }

  private build(table: number): void {
    const { chances } = this;
    const law = Math.floor(table / TABLES);
    const digit = table % TABLES;
    const { least, weights } = binomialWeights(
      digit < BASE ? digit : (digit - BASE + 1) * BASE,
      chances[law % chances.length],
      law < chances.length ? 0 : 1,
    );
    const alias = aliasTable(weights);
    if (this.used + alias.length > this.cells.length) {
      const larger = new Int32Array(2 * (this.used + alias.length));
      larger.set(this.cells);
      this.cells = larger;
    }
    this.cells.set(alias, this.used);
    this.cells[2 * table] = this.used;
    this.cells[2 * table + 1] = (least << 5) | aliasBits(alias);
    this.used += alias.length;
  }
}

/** Returns the number of jobs. A second job is always written, and kept only if it is needed. */
function listJobs(laws: Int32Array, trials: Int32Array, start: number, size: number): number {
  let total = size;
  for (let i = 0; i < size; i++) {
    const at = (start + i) | 0;
    const first = Math.imul(laws[at], TABLES);
    const n = trials[at];
    jobs[i] = first | (n & (BASE - 1));
    jobs[total] = first + BASE - 1 + Math.min(n >> 6, BASE);
    owners[total] = i;
    total = (total + ((BASE - 1 - n) >>> 31)) | 0;
  }
  return total;
}

/**
 * Runs jobs until one needs a table that is not built yet, and returns its place. Leaving that to
 * the caller keeps every call out of the hottest loop.
 */
function runJobs(cells: Int32Array, start: number, end: number): number {
  for (let job = start; job < end; job++) {
    const entry = jobs[job] << 1;
    const table = cells[entry];
    if (table === 0) return job;
    const shape = cells[entry | 1];
    jobs[job] = (shape >> 5) + drawAlias(cells, table, shape & 31, randoms[job]);
  }
  return end;
}

/** The relative chances of `least` successes and more, leaving out any below `fewest`. */
function binomialWeights(
  trials: number,
  chance: number,
  fewest: number,
): { least: number; weights: number[] } {
  const odds = chance / (1 - chance);
  const mode = Math.max(fewest, Math.min(trials, Math.floor((trials + 1) * chance)));
  const weights = [1];
  for (let k = mode, weight = 1; k > fewest && weight > NEGLIGIBLE; k--) {
    weights.push((weight *= k / ((trials - k + 1) * odds)));
  }
  const least = mode - weights.reverse().length + 1;
  for (let k = mode, weight = 1; k < trials && weight > NEGLIGIBLE; k++) {
    weights.push((weight *= ((trials - k) * odds) / (k + 1)));
  }
  return { least, weights };
}

/** The chance of at least one event under a cumulative hazard. */
export function chanceOf(hazard: number): number {
  return -Math.expm1(-hazard);
}
