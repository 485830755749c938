/**
 * Walker's alias table for outcomes 0, 1, … with these weights. It has 2^bits cells, each holding
 * a threshold in its high bits and the other outcome of its column in the low ones.
 */
export function aliasTable(weights: readonly number[]): Int32Array {
  const bits = Math.max(1, 32 - Math.clz32(weights.length - 1));
  const columns = 1 << bits;
  const capacity = 2 ** (32 - bits);
  const scale = columns / weights.reduce((sum, weight) => sum + weight);
  const cells = new Int32Array(columns);
  const fill: number[] = [];
  const short: number[] = [];
  const tall: number[] = [];
  for (let column = 0; column < columns; column++) {
    cells[column] = column;
    fill.push(column < weights.length ? weights[column] * scale : 0);
    (fill[column] < 1 ? short : tall).push(column);
  }
  while (short.length > 0 && tall.length > 0) {
    const column = short.pop()!;
    const donor = tall[tall.length - 1];
    const threshold = Math.round(fill[column] * capacity);
    if (threshold < capacity) cells[column] = (threshold << bits) | donor;
    fill[donor] -= 1 - fill[column];
    if (fill[donor] < 1) short.push(tall.pop()!);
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
