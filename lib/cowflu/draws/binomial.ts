import { aliasBits, aliasTable, drawAlias } from "./alias.js";

/** Outcomes this much rarer than the mode are beyond the resolution of a 32-bit draw. */
const NEGLIGIBLE = 2 ** -36;

/** Tables are kept for 0 to 63 trials, then for 64, 128, … 4096. */
const BASE = 64;
const LARGEST = BASE * BASE;
const DIRECTORY = 2 * (2 * BASE);

/**
 * Binomial draws at one fixed chance, from tables that are built at first use. Binomials of one
 * chance add, so any number of trials is a sum over its digits in base 64.
 */
export class Binomial {
  /** For each table its start, then its least outcome and its bits; after those, the tables. */
  private cells = new Int32Array(2 * DIRECTORY);
  private used = DIRECTORY;

  constructor(readonly chance: number) {}

  draw(trials: number): number {
    const successes = this.lookUp(trials & (BASE - 1));
    return trials < BASE ? successes : successes + this.drawMultiple(trials >> 6);
  }

  private drawMultiple(multiple: number): number {
    let successes = 0;
    for (;;) {
      const part = Math.min(multiple, LARGEST / BASE);
      successes += this.lookUp(BASE - 1 + part);
      if ((multiple -= part) === 0) return successes;
    }
  }

  private lookUp(table: number): number {
    if (this.cells[2 * table] === 0) this.build(table);
    const { cells } = this;
    const shape = cells[2 * table + 1];
    return (shape >> 5) + drawAlias(cells, cells[2 * table], shape & 31);
  }

  private build(table: number): void {
    const trials = table < BASE ? table : (table - BASE + 1) * BASE;
    const odds = this.chance / (1 - this.chance);
    const mode = Math.min(trials, Math.floor((trials + 1) * this.chance));
    const weights = [1];
    for (let k = mode, weight = 1; k > 0 && weight > NEGLIGIBLE; k--) {
      weights.push((weight *= k / ((trials - k + 1) * odds)));
    }
    const least = mode - weights.reverse().length + 1;
    for (let k = mode, weight = 1; k < trials && weight > NEGLIGIBLE; k++) {
      weights.push((weight *= ((trials - k) * odds) / (k + 1)));
    }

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

/** The chance of at least one event under a cumulative hazard. */
export function chanceOf(hazard: number): number {
  return -Math.expm1(-hazard);
}
