// Scratch space, kept because a model builds thousands of tables.
let fill = new Float64Array(0);
let stacks = new Int32Array(0);

/**
 * Walker's alias table for outcomes 0, 1, … with these weights. It has 2^bits cells, each holding
 * a threshold in its high bits and the other outcome of its column in the low ones.
 */
export function aliasTable(weights: ArrayLike<number>): Int32Array {
  const bits = Math.max(1, 32 - Math.clz32(weights.length - 1));
  const columns = 1 << bits;
  const capacity = 2 ** (32 - bits);
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i];
  const scale = columns / sum;
  const cells = new Int32Array(columns);
  if (fill.length < columns) [fill, stacks] = [new Float64Array(columns), new Int32Array(columns)];
  // The short columns are stacked from the front, and the tall ones from the back.
  let short = 0;
  let tall = columns;
  for (let column = 0; column < columns; column++) {
    cells[column] = column;
    fill[column] = column < weights.length ? weights[column] * scale : 0;
    stacks[fill[column] < 1 ? short++ : --tall] = column;
  }
  while (short > 0 && tall < columns) {
    const column = stacks[--short];
    const donor = stacks[tall];
    const threshold = Math.round(fill[column] * capacity);
    if (threshold < capacity) cells[column] = (threshold << bits) | donor;
    fill[donor] -= 1 - fill[column];
    if (fill[donor] < 1) stacks[short++] = stacks[tall++];
  }
  return cells;
}

/** The `bits` of a table from `aliasTable`. */
export function aliasBits(table: Int32Array): number {
  return 31 - Math.clz32(table.length);
}

/** Turns a random word into an outcome of the table at `start`, with one look-up and no branch to mispredict. */
export function drawAlias(cells: Int32Array, start: number, bits: number, random: number): number {
  const mask = ~(-1 << bits);
  const cell = cells[(start + (random & mask)) | 0];
  const keep = ((random >>> bits) - (cell >>> bits)) >> 31;
  return (cell ^ ((cell ^ random) & keep)) & mask;
}
