import { Binomial, chanceOf } from "../draws/binomial.js";
import { uniform } from "../draws/bits.js";
import { exponential } from "../draws/exponential.js";
import { countStrikes } from "../draws/hazard.js";
import type { ResolvedCowfluPars } from "../inputs.js";
import type { CowIndex } from "./cow-index.js";
import { BLOCK, BLOCK_BITS, Total, bitOf, isPositive, lowestBit } from "./herds.js";
import type { Herds } from "./herds.js";
import type { Workspace } from "./workspace.js";

/** Placing one contact costs about as much as visiting this many quiet herds. */
const VISITS_PER_CONTACT = 6;

/**
 * S to E, E to I and I to R. Only the active herds, which hold E or I, need all three draws.
 * The quiet ones can only be exposed by their neighbours.
 */
export class Infection {
  private readonly herds: Herds;
  private readonly index: CowIndex;
  /** The quiet herds of one region that have just been exposed. */
  private readonly exposed: Int32Array;
  private readonly onset: Binomial;
  private readonly recovery: Binomial;
  private readonly withinHerd: number;
  private readonly betweenHerds: number;

  constructor(workspace: Workspace, { alpha, beta, gamma, sigma }: ResolvedCowfluPars, dt: number) {
    this.herds = workspace.herds;
    this.index = workspace.index;
    this.exposed = workspace.slots;
    this.onset = new Binomial(chanceOf(sigma * dt));
    this.recovery = new Binomial(chanceOf(gamma * dt));
    this.withinHerd = beta * gamma * dt;
    this.betweenHerds = alpha * this.withinHerd;
  }

  run(): void {
    const { herds, exposed } = this;
    for (let region = 0; region < herds.layout.regions; region++) {
      const infectious = herds.total(region, Total.I);
      if (infectious + herds.total(region, Total.E) === 0) continue;
      const count = infectious > 0 ? this.exposeQuiet(region) : 0;
      this.advanceActive(region);
      // Flagged only now, so that cows exposed in this step do not also fall ill in it.
      for (let i = 0; i < count; i++) {
        const block = exposed[i] >> BLOCK_BITS;
        herds.setActiveIn(block, herds.activeIn(block) | bitOf(exposed[i]));
      }
    }
  }

  private advanceActive(region: number): void {
    const { herds, onset, recovery, withinHerd, betweenHerds } = this;
    const { firstSlot } = herds.layout;
    const regionCows = herds.total(region, Total.cows);
    const regionI = herds.total(region, Total.I);
    let allExposed = 0;
    let allOnsets = 0;
    let allRecovered = 0;
    const end = firstSlot[region + 1] >> BLOCK_BITS;
    for (let block = firstSlot[region] >> BLOCK_BITS; block < end; block++) {
      let stillActive = 0;
      for (let active = herds.activeIn(block); active !== 0; active &= active - 1) {
        const bit = lowestBit(active);
        const slot = block * BLOCK + bit;
        const N = herds.cows(slot);
        const E = herds.E(slot);
        const I = herds.I(slot);
        const R = herds.R(slot);
        const others = regionCows - N;
        const hazard =
          others === 0 ? 0 : (withinHerd * I) / N + (betweenHerds * (regionI - I)) / others;

        const exposed = countStrikes(N - E - I - R, hazard);
        const onsets = onset.draw(E);
        const recovered = recovery.draw(I);

        herds.pack(slot, E + exposed - onsets, I + onsets - recovered, R + recovered);
        stillActive |= isPositive(E + I + exposed - recovered) << bit;
        allExposed += exposed;
        allOnsets += onsets;
        allRecovered += recovered;
      }
      herds.setActiveIn(block, stillActive);
    }
    herds.addToTotal(region, Total.E, allExposed - allOnsets);
    herds.addToTotal(region, Total.I, allOnsets - allRecovered);
    herds.addToTotal(region, Total.R, allRecovered);
  }

  /**
   * A cow in a quiet herd of N meets a hazard of pressure / (region's cows − N).
   * Returns the number of herds that are exposed.
   */
  private exposeQuiet(region: number): number {
    const { herds } = this;
    const { firstSlot, herdsIn } = herds.layout;
    const cows = herds.total(region, Total.cows);
    const pressure = this.betweenHerds * herds.total(region, Total.I);
    if (pressure === 0) return 0;
    if (pressure * VISITS_PER_CONTACT > herdsIn[region]) return this.visitQuiet(region);

    // No herd is larger than its block.
    let largest = 0;
    const end = firstSlot[region + 1] >> BLOCK_BITS;
    for (let block = firstSlot[region] >> BLOCK_BITS; block < end; block++) {
      largest = Math.max(largest, herds.cowsInBlock(block));
    }
    return pressure * cows * VISITS_PER_CONTACT < herdsIn[region] * (cows - largest)
      ? this.scatterContacts(region, cows - largest)
      : this.visitQuiet(region);
  }

  /**
   * For low pressure. Contacts fall on the region's cows as a Poisson process at the highest
   * hazard that any could meet, and are thinned to each herd's own. A cow is then exposed,
   * independently of the rest, exactly when its own Poisson count is not zero.
   */
  private scatterContacts(region: number, fewestOthers: number): number {
    const { herds, index, exposed } = this;
    const cows = herds.total(region, Total.cows);
    const pressure = this.betweenHerds * herds.total(region, Total.I);
    let count = 0;
    for (let left = (pressure * cows) / fewestOthers; (left -= exponential()) > 0;) {
      const slot = index.pick(region);
      if ((herds.activeIn(slot >> BLOCK_BITS) & bitOf(slot)) !== 0) continue;
      const N = herds.cows(slot);
      const E = herds.E(slot);
      const R = herds.R(slot);
      if (index.place < E + R || uniform() * (cows - N) >= fewestOthers) continue;
      if (E === 0) exposed[count++] = slot;
      herds.pack(slot, E + 1, 0, R);
      herds.addToTotal(region, Total.E, 1);
    }
    return count;
  }

  /** For high pressure: tries every quiet herd in turn. */
  private visitQuiet(region: number): number {
    const { herds, exposed } = this;
    const { firstSlot, herdsIn } = herds.layout;
    const cows = herds.total(region, Total.cows);
    const pressure = this.betweenHerds * herds.total(region, Total.I);
    const end = firstSlot[region] + herdsIn[region];
    let count = 0;
    let allExposed = 0;
    for (let first = firstSlot[region]; first < end; first += BLOCK) {
      const present = (1 << Math.min(BLOCK, end - first)) - 1;
      let quiet = present & ~herds.activeIn(first >> BLOCK_BITS);
      for (; quiet !== 0; quiet &= quiet - 1) {
        const slot = first + lowestBit(quiet);
        const N = herds.cows(slot);
        const R = herds.R(slot);
        // The region's infectious cows are elsewhere, so this herd is not all of it.
        const E = countStrikes(N - R, pressure / (cows - N));
        if (E === 0) continue;
        herds.pack(slot, E, 0, R);
        exposed[count++] = slot;
        allExposed += E;
      }
    }
    herds.addToTotal(region, Total.E, allExposed);
    return count;
  }
}
