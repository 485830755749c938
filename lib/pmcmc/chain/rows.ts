const BLOCK_VALUES = 8192;

/** How many rows of this width make a block: the unit in which samples are held and read. */
export function rowsPerBlock(width: number): number {
  return Math.ceil(BLOCK_VALUES / width);
}

/** Rows of numbers, all of one width, that grow without copying. */
export class Rows {
  #blocks: Float64Array[] = [];
  #filled = 0;

  push(row: Float64Array): void {
    let block = this.#blocks.at(-1);
    if (!block || this.#filled === block.length) {
      block = new Float64Array(rowsPerBlock(row.length) * row.length);
      this.#blocks.push(block);
      this.#filled = 0;
    }
    block.set(row, this.#filled);
    this.#filled += row.length;
  }

  /** Every row, in order. Each block holds whole rows. */
  blocks(): Float64Array[] {
    const last = this.#blocks.length - 1;
    return this.#blocks.map((block, i) => (i < last ? block : block.subarray(0, this.#filled)));
  }

  clear(): void {
    this.#blocks = [];
  }
}
