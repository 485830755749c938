import { aliasBits, aliasTable, drawAlias } from "./alias.js";
import { fillWords, word } from "./bits.js";
import type { Law } from "./laws.js";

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
 * Draws from a few fixed laws, which go by their positions, with alias tables that are built at
 * first use. The outcomes of trials add, so any number of them is a sum over its digits in base 64.
 */
export class Tables {
  /** For each table its start, then its least outcome and its bits; after those, the tables. */
  private cells: Int32Array;
  private used = 0;

  constructor(private readonly laws: readonly Law[]) {
    this.used = 2 * TABLES * laws.length;
    this.cells = new Int32Array(this.used);
  }

  draw(law: number, trials: number): number {
    const low = this.lookUp(law * TABLES + (trials & (BASE - 1)));
    return trials < BASE ? low : low + this.drawMultiple(law, trials >> 6);
  }

  /**
   * Replaces each of the first `count` numbers of trials by its outcome. This is for many laws,
   * whose tables are seldom in cache: with no branch on the data, the look-ups overlap.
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

  /** The outcome of 64 times `multiple` trials. */
  drawMultiple(law: number, multiple: number): number {
    let total = 0;
    for (; multiple > 0; multiple -= BASE) {
      total += this.lookUp(law * TABLES + BASE - 1 + Math.min(multiple, BASE));
    }
    return total;
  }

  private lookUp(table: number): number {
    const start = this.cells[table << 1] || this.build(table);
    const { cells } = this;
    const shape = cells[(table << 1) | 1];
    return ((shape >> 5) + drawAlias(cells, start, shape & 31, word())) | 0;
  }

  /** Returns where the table starts. */
  private build(table: number): number {
    const digit = table % TABLES;
    const law = this.laws[Math.floor(table / TABLES)];
    const { least, weights } = law(digit < BASE ? digit : (digit - BASE + 1) * BASE);
    const alias = aliasTable(weights);
    const start = this.used;
    this.used += alias.length;
    if (this.used > this.cells.length) {
      const larger = new Int32Array(2 * this.used);
      larger.set(this.cells);
      this.cells = larger;
    }
    this.cells.set(alias, start);
    this.cells[2 * table + 1] = (least << 5) | aliasBits(alias);
    // Last, so that an interrupt never leaves half a table in use.
    return (this.cells[2 * table] = start);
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
