import { ByreError } from "../../base/errors.js";

/** Herds are stored in blocks of 16 slots, and each region begins a new block. */
export const BLOCK_BITS = 4;
export const BLOCK = 1 << BLOCK_BITS;

/** The most cows that a herd can hold: E, I and R have 21 bits each. */
export const MOST_COWS_IN_HERD = 2 ** 21 - 1;

/** The most cows at the start. Totals have 31 bits, which leaves births room to add to them. */
export const MOST_COWS = 1e9;

/** The totals that are kept for each region. */
export const Total = { cows: 0, E: 1, I: 2, R: 3, declared: 4, newlyDeclared: 5 } as const;
const TOTALS = 6;

// An exported value is looked up at each use, where a private one is compiled in.
const SHIFT = BLOCK_BITS;
const PLACE = BLOCK - 1;
const COUNT = MOST_COWS_IN_HERD;
const { cows: COWS, E: EXPOSED, I: INFECTIOUS, R: RECOVERED, declared: DECLARED } = Total;

/** Where each herd and region lies in a particle. */
export class HerdLayout {
  readonly regions: number;
  /** The first slot of each region, and then the number of slots. */
  readonly firstSlot: Int32Array;
  readonly herdsIn: Int32Array;
  /** The slot of each herd, counting herds from 0. */
  readonly slotOf: Int32Array;
  readonly regionOfBlock: Int32Array;
  readonly slots: number;
  /** The herds in the region that has most. */
  readonly mostHerds: number;
  /** The size of a particle in 32-bit words. */
  readonly words: number;

  constructor(herdsPerRegion: readonly number[]) {
    this.regions = herdsPerRegion.length;
    this.herdsIn = Int32Array.from(herdsPerRegion);
    this.mostHerds = this.herdsIn.reduce((most, herds) => Math.max(most, herds));
    this.firstSlot = new Int32Array(this.regions + 1);
    this.herdsIn.forEach((herds, region) => {
      this.firstSlot[region + 1] = this.firstSlot[region] + Math.ceil(herds / BLOCK) * BLOCK;
    });
    this.slots = this.firstSlot[this.regions];
    this.slotOf = new Int32Array(this.herdsIn.reduce((sum, herds) => sum + herds));
    this.regionOfBlock = new Int32Array(this.slots >> SHIFT);
    for (let region = 0, herd = 0; region < this.regions; region++) {
      const first = this.firstSlot[region];
      for (let i = 0; i < this.herdsIn[region]; i++) this.slotOf[herd++] = first + i;
      this.regionOfBlock.fill(region, first >> SHIFT, this.firstSlot[region + 1] >> SHIFT);
    }
    const words = 3 * this.slots + 2 * this.regionOfBlock.length + TOTALS * this.regions;
    // Whole cache lines, so that no two threads write to one.
    this.words = Math.ceil(words / BLOCK) * BLOCK;
  }
}

/**
 * One particle's herds, as a view of its words. In order, these are:
 *
 * - each slot's number of cows;
 * - each slot's E, I and R, packed in two words that are zero until infection arrives;
 * - each block's number of cows;
 * - each block's flags: which herds are active (hold E or I), and which are declared;
 * - each region's totals.
 *
 * S is whatever is left. The words depend on the state alone, not on how it was reached.
 */
export class Herds {
  words: Int32Array = new Int32Array(0);
  private readonly packedAt: number = 0;
  private readonly blockCowsAt: number = 0;
  private readonly flagsAt: number = 0;
  private readonly totalsAt: number = 0;

  constructor(readonly layout: HerdLayout) {
    this.packedAt = layout.slots;
    this.blockCowsAt = 3 * layout.slots;
    this.flagsAt = this.blockCowsAt + layout.regionOfBlock.length;
    this.totalsAt = this.flagsAt + layout.regionOfBlock.length;
  }

  cows(slot: number): number {
    return this.words[slot];
  }

  S(slot: number): number {
    return this.cows(slot) - this.E(slot) - this.I(slot) - this.R(slot);
  }

  E(slot: number): number {
    return this.words[(this.packedAt + (slot << 1)) | 0] & COUNT;
  }

  I(slot: number): number {
    return this.words[(this.packedAt + (slot << 1) + 1) | 0] & COUNT;
  }

  R(slot: number): number {
    const at = (this.packedAt + (slot << 1)) | 0;
    return (this.words[at] >>> 21) | ((this.words[at | 1] >>> 21) << 11);
  }

  /** Whether every cow is susceptible. */
  isNaive(slot: number): boolean {
    const at = (this.packedAt + (slot << 1)) | 0;
    return (this.words[at] | this.words[at | 1]) === 0;
  }

  /** Stores E, I and R, leaving the active flag and the region's totals to the caller. */
  pack(slot: number, E: number, I: number, R: number): void {
    const at = (this.packedAt + (slot << 1)) | 0;
    this.words[at] = E | (R << 21);
    this.words[at | 1] = I | ((R >> 11) << 21);
  }

  cowsInBlock(block: number): number {
    return this.words[this.blockCowsAt + block];
  }

  /** A bit for each herd of the block that holds E or I. */
  activeIn(block: number): number {
    return this.words[this.flagsAt + block] & 0xffff;
  }

  /** Puts the slots of a region's active herds in `slots`, and returns how many there are. */
  listActive(region: number, slots: Int32Array): number {
    const { firstSlot } = this.layout;
    let count = 0;
    for (let start = firstSlot[region], end = firstSlot[region + 1]; start < end; start += BLOCK) {
      for (let active = this.activeIn(start >> SHIFT); active !== 0; active &= active - 1) {
        slots[count++] = start | lowestBit(active);
      }
    }
    return count;
  }

  setActive(slot: number, bit: number): void {
    const at = this.flagsAt + (slot >> SHIFT);
    const place = slot & PLACE;
    this.words[at] = (this.words[at] & ~(1 << place)) | (bit << place);
  }

  /** A bit for each herd of the block that is declared. */
  declaredIn(block: number): number {
    return this.words[this.flagsAt + block] >>> 16;
  }

  isDeclared(slot: number): boolean {
    return (this.declaredIn(slot >> SHIFT) & bitOf(slot)) !== 0;
  }

  declare(slot: number): void {
    this.words[this.flagsAt + (slot >> SHIFT)] |= bitOf(slot) << 16;
    this.addToTotal(this.regionOf(slot), DECLARED, 1);
  }

  regionOf(slot: number): number {
    return this.layout.regionOfBlock[slot >> SHIFT];
  }

  total(region: number, which: number): number {
    return this.words[this.totalsAt + TOTALS * region + which];
  }

  setTotal(region: number, which: number, value: number): void {
    this.words[this.totalsAt + TOTALS * region + which] = value;
  }

  addToTotal(region: number, which: number, change: number): void {
    this.words[this.totalsAt + TOTALS * region + which] += change;
  }

  /** Adds cows to a herd, or removes them. They count as S unless `addInfected` follows. */
  addCows(slot: number, change: number): void {
    if ((this.words[slot] += change) > COUNT) this.refuseGrowth(slot);
    this.words[this.blockCowsAt + (slot >> SHIFT)] += change;
    this.addToTotal(this.regionOf(slot), COWS, change);
  }

  /** As `addCows` for every herd of a region. */
  addCowsToEach(region: number, changes: Int32Array): void {
    const { words } = this;
    const first = this.layout.firstSlot[region];
    const end = first + this.layout.herdsIn[region];
    let inRegion = 0;
    for (let slot = first; slot < end;) {
      const block = slot >> SHIFT;
      let inBlock = 0;
      for (const last = Math.min(end, slot + BLOCK); slot < last; slot++) {
        inBlock = (inBlock + (words[slot] += changes[slot - first])) | 0;
      }
      words[this.blockCowsAt + block] = inBlock;
      inRegion += inBlock;
    }
    this.setTotal(region, COWS, inRegion);
    for (let slot = first; inRegion > COUNT && slot < end; slot++) {
      if (words[slot] > COUNT) this.refuseGrowth(slot);
    }
  }

  /** Changes E, I and R at the expense of S. */
  addInfected(slot: number, dE: number, dI: number, dR: number): void {
    const E = this.E(slot) + dE;
    const I = this.I(slot) + dI;
    this.pack(slot, E, I, this.R(slot) + dR);
    this.setActive(slot, isPositive(E | I));
    const region = this.regionOf(slot);
    this.addToTotal(region, EXPOSED, dE);
    this.addToTotal(region, INFECTIOUS, dI);
    this.addToTotal(region, RECOVERED, dR);
  }

  /** Becomes a copy of `source`, skipping E, I and R in regions where neither has any. */
  copyFrom(source: Herds): void {
    const { regions, firstSlot } = this.layout;
    let from = 0;
    for (let region = 0; region < regions; region++) {
      if (this.everInfectedIn(region) > 0 || source.everInfectedIn(region) > 0) continue;
      const skipFrom = this.packedAt + 2 * firstSlot[region];
      const skipTo = this.packedAt + 2 * firstSlot[region + 1];
      if (skipTo - skipFrom < WORTH_SKIPPING) continue;
      if (skipFrom > from) this.words.set(source.words.subarray(from, skipFrom), from);
      from = skipTo;
    }
    this.words.set(from === 0 ? source.words : source.words.subarray(from), from);
  }

  copyRegionFrom(source: Herds, region: number): void {
    const first = this.layout.firstSlot[region];
    const end = this.layout.firstSlot[region + 1];
    this.copyPart(source, 0, first, end);
    this.copyPart(source, this.packedAt, 2 * first, 2 * end);
    this.copyPart(source, this.blockCowsAt, first / BLOCK, end / BLOCK);
    this.copyPart(source, this.flagsAt, first / BLOCK, end / BLOCK);
    this.copyPart(source, this.totalsAt, TOTALS * region, TOTALS * (region + 1));
  }

  private copyPart({ words }: Herds, at: number, start: number, end: number): void {
    if (end - start > 4 * BLOCK) this.words.set(words.subarray(at + start, at + end), at + start);
    else for (let i = at + start; i < at + end; i++) this.words[i] = words[i];
  }

  /** Whether a region holds any E or I. */
  isActive(region: number): boolean {
    return this.total(region, EXPOSED) + this.total(region, INFECTIOUS) > 0;
  }

  /** Whether some herd of a region has been declared. */
  hasDeclared(region: number): boolean {
    return this.total(region, DECLARED) > 0;
  }

  /** A region's E + I + R. */
  everInfectedIn(region: number): number {
    return (
      this.total(region, EXPOSED) + this.total(region, INFECTIOUS) + this.total(region, RECOVERED)
    );
  }

  /** Whether there are no cows at all. */
  isBlank(): boolean {
    return this.layout.herdsIn.every((_, region) => this.total(region, COWS) === 0);
  }

  private refuseGrowth(slot: number): never {
    throw new ByreError(
      `Herd ${this.layout.slotOf.indexOf(slot) + 1} has grown past the limit of ` +
        `${MOST_COWS_IN_HERD} cows. Split the largest herds in 'n_cows_per_herd'.`,
    );
  }
}

/** Copying fewer words than this is quicker than starting another copy. */
const WORTH_SKIPPING = 512;

/** A slot's bit among its block's flags. */
function bitOf(slot: number): number {
  return 1 << (slot & PLACE);
}

/** The position of the lowest bit that is set. */
export function lowestBit(flags: number): number {
  return 31 - Math.clz32(flags & -flags);
}

/** 1 for a positive count and 0 for zero, without a branch. */
export function isPositive(count: number): number {
  return (0 - count) >>> 31;
}
