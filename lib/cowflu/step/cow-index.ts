import { uniform } from "../draws/bits.js";
import { BLOCK, BLOCK_BITS, Total, type Herds } from "./herds.js";

/** Picks a cow of a region at random, and so a herd in proportion to its size. */
export class CowIndex {
  /** For each block, the cows in the earlier blocks of its region. */
  private readonly before: Int32Array;
  /** The place in its herd, from 0, of the cow that was picked last. */
  place = 0;

  constructor(private readonly herds: Herds) {
    this.before = new Int32Array(herds.layout.regionOfBlock.length);
  }

  /**
   * Takes in the sizes of a region's herds, which must not change between this and `pick`.
   * Returns the cows in its largest block, which no herd exceeds.
   */
  refresh(region: number): number {
    const { herds, before } = this;
    const { firstSlot } = herds.layout;
    const end = firstSlot[region + 1] >> BLOCK_BITS;
    let largest = 0;
    for (let block = firstSlot[region] >> BLOCK_BITS, sum = 0; block < end; block++) {
      const cows = herds.cowsInBlock(block);
      before[block] = sum;
      sum += cows;
      if (cows > largest) largest = cows;
    }
    return largest;
  }

  /** The slot of a random cow's herd, in a region that is not empty. */
  pick(region: number): number {
    const { herds, before } = this;
    const { firstSlot } = herds.layout;
    let cow = (uniform() * herds.total(region, Total.cows)) | 0;
    const first = firstSlot[region] >> BLOCK_BITS;
    const block = lastAtMost(before, first, firstSlot[region + 1] >> BLOCK_BITS, cow);
    cow -= before[block];
    let slot = block * BLOCK;
    while (cow >= herds.cows(slot)) cow -= herds.cows(slot++);
    this.place = cow;
    return slot;
  }
}

/**
 * The last position from `start` to before `end` whose rising value is at most `target`.
 * The search masks where another would branch, since no prediction could be right.
 */
export function lastAtMost(values: Int32Array, start: number, end: number, target: number): number {
  for (let span = end - start; span > 1;) {
    const half = span >> 1;
    start += half & ~((target - values[start + half]) >> 31);
    span -= half;
  }
  return start;
}
