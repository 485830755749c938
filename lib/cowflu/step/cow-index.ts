import { uniform } from "../draws/bits.js";
import { BLOCK, Total, type Herds } from "./herds.js";

/** Picks cows at random, and so herds in proportion to their size. */
export class CowIndex {
  /** For each block, the cows in the earlier blocks of its region. */
  private readonly before: Int32Array;
  /** For each pick, its cow's place in the block, less the cows of the block's first herd. */
  private readonly places: Int32Array;
  private readonly firstBlock: Int32Array;

  constructor(private readonly herds: Herds) {
    this.before = new Int32Array(herds.layout.regionOfBlock.length);
    this.places = new Int32Array(herds.layout.slotOf.length);
    this.firstBlock = herds.layout.firstSlot.map((slot) => slot / BLOCK);
  }

  /** Takes in the sizes of a region's herds, which must not change between this and `pick`. */
  refresh(region: number): void {
    const { herds, before, firstBlock } = this;
    for (
      let block = firstBlock[region], end = firstBlock[region + 1], sum = 0;
      block < end;
      block++
    ) {
      before[block] = sum;
      sum = (sum + herds.cowsInBlock(block)) | 0;
    }
  }

  /** Replaces each of the first `count` regions, none empty, by the slot of a random cow's herd. */
  pick(picks: Int32Array, count: number): void {
    const { herds, before, places, firstBlock } = this;
    for (let i = 0; i < count; i++) {
      const region = picks[i];
      const cow = (uniform() * herds.total(region, Total.cows)) | 0;
      const block = lastAtMost(before, firstBlock[region], firstBlock[region + 1], cow);
      picks[i] = block * BLOCK;
      places[i] = cow - before[block];
    }
    // A loop this short has many blocks on their way from memory at once.
    for (let i = 0; i < count; i++) places[i] -= herds.cows(picks[i]);
    for (let i = 0; i < count; i++) {
      let slot = picks[i];
      for (let place = places[i]; place >= 0;)
        place = (place - herds.cows((slot = (slot + 1) | 0))) | 0;
      picks[i] = slot;
    }
  }
}

/**
 * The last position from `start` to before `end` whose rising value is at most `target`.
 * The search masks where another would branch, since no prediction could be right.
 */
function lastAtMost(values: Int32Array, start: number, end: number, target: number): number {
  for (let span = (end - start) | 0; span > 1;) {
    const half = span >> 1;
    start = (start + (half & ~((target - values[(start + half) | 0]) >> 31))) | 0;
    span = (span - half) | 0;
  }
  return start;
}
