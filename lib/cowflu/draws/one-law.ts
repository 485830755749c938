import { aliasTable, drawAlias } from "./alias.js";
import { fillWords } from "./bits.js";
import type { Law } from "./laws.js";
import { Tables } from "./tables.js";

/** Its arrays are constants, which the compiler addresses directly. */
const BATCH = 512;
const randoms = new Int32Array(BATCH);
/** The draws of a batch that have 64 trials or more, and how many sixty-fours. */
const large = new Int32Array(BATCH + 1);
const multiples = new Int32Array(BATCH + 1);

/** Batches of draws from one law. Its tables for up to 63 trials have one size, and lie in order. */
export class OneLaw {
  private readonly cells: Int32Array;
  private readonly bits: number = 0;
  private readonly least: number = 0;
  private readonly beyond: Tables;

  constructor(law: Law) {
    const all = Array.from({ length: 64 }, (_, trials) => law(trials));
    this.least = Math.min(...all.map(({ least }) => least));
    const span = Math.max(...all.map(({ least, weights }) => least + weights.length)) - this.least;
    this.bits = 32 - Math.clz32((span - 1) | 1);
    this.cells = new Int32Array(64 << this.bits);
    const padded = new Float64Array(1 << this.bits);
    all.forEach(({ least, weights }, trials) => {
      padded.fill(0).set(weights, least - this.least);
      this.cells.set(aliasTable(padded), trials << this.bits);
    });
    this.beyond = new Tables([law]);
  }

  /** Replaces each of the first `count` numbers of trials by its outcome. */
  drawAll(trials: Int32Array, count: number): void {
    for (let start = 0; start < count; start += BATCH) {
      const listed = this.drawLowDigits(trials, start, Math.min(BATCH, count - start));
      for (let j = 0; j < listed; j++)
        trials[large[j]] += this.beyond.drawMultiple(0, multiples[j]);
    }
  }

  private drawLowDigits(trials: Int32Array, start: number, size: number): number {
    const { cells, bits, least } = this;
    fillWords(randoms, size);
    let listed = 0;
    for (let i = 0; i < size; i++) {
      const at = (start + i) | 0;
      const n = trials[at];
      trials[at] = least + drawAlias(cells, (n & 63) << bits, bits, randoms[i]);
      large[listed] = at;
      multiples[listed] = n >> 6;
      listed = (listed + ((63 - n) >>> 31)) | 0;
    }
    return listed;
  }
}
