import { Binomials, chanceOf } from "../draws/binomials.js";
import { exponential, uniform } from "../draws/bits.js";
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
  /** Law 0 is from E to I, and law 1 from I to R. */
  private readonly progression: Binomials;
  private readonly withinHerd: number;
  private readonly betweenHerds: number;

  constructor(
    private readonly workspace: Workspace,
    { alpha, beta, gamma, sigma }: ResolvedCowfluPars,
    dt: number,
  ) {
    this.herds = workspace.herds;
    this.index = workspace.index;
    this.exposed = workspace.exposed;
    this.progression = new Binomials([chanceOf(sigma * dt), chanceOf(gamma * dt)]);
    this.withinHerd = beta * gamma * dt;
    this.betweenHerds = alpha * this.withinHerd;
  }

  run(region: number): void {
    const { herds, exposed } = this;
    const count = this.exposeQuiet(region);
    const active = this.listActive(region);
    this.workspace.exposures.run(active);
    this.progression.drawAll(this.workspace.alternating, this.workspace.counts, 2 * active);
    this.updateActive(region, active);
    // Counted only now, so that cows exposed in this step do not also fall ill in it.
    for (let i = 0; i < count; i++) {
      herds.setActive(exposed[i], 1);
      herds.addToTotal(region, Total.E, herds.E(exposed[i]));
    }
  }

  /** Sets up the three draws of each active herd, and returns how many there are. */
  private listActive(region: number): number {
    const { herds, withinHerd, betweenHerds } = this;
    const { listed, counts } = this.workspace;
    const { trials, hazards } = this.workspace.exposures;
    const { firstSlot } = herds.layout;
    const regionCows = herds.total(region, Total.cows);
    const regionI = herds.total(region, Total.I);
    let count = 0;
    const end = firstSlot[region + 1] >> BLOCK_BITS;
    for (let block = firstSlot[region] >> BLOCK_BITS; block < end; block++) {
      for (let active = herds.activeIn(block); active !== 0; active &= active - 1) {
        listed[count++] = block * BLOCK + lowestBit(active);
      }
    }
    for (let i = 0; i < count; i++) {
      const slot = listed[i];
      const N = herds.cows(slot);
      const E = herds.E(slot);
      const I = herds.I(slot);
      const others = regionCows - N;
      trials[i] = N - E - I - herds.R(slot);
      hazards[i] =
        others === 0 ? 0 : (withinHerd * I) / N + (betweenHerds * (regionI - I)) / others;
      counts[2 * i] = E;
      counts[2 * i + 1] = I;
    }
    return count;
  }

  private updateActive(region: number, count: number): void {
    const { herds } = this;
    const { listed, counts } = this.workspace;
    const { trials: spared } = this.workspace.exposures;
    let allE = 0;
    let allI = 0;
    let allRecovered = 0;
    for (let i = 0; i < count; i++) {
      const slot = listed[i];
      const onsets = counts[2 * i];
      const recovered = counts[2 * i + 1];
      const R = herds.R(slot) + recovered;
      const I = herds.I(slot) + onsets - recovered;
      const E = herds.cows(slot) - spared[i] - I - R;
      herds.pack(slot, E, I, R);
      herds.setActive(slot, isPositive(E | I));
      allE += E;
      allI += I;
      allRecovered += recovered;
    }
    herds.setTotal(region, Total.E, allE);
    herds.setTotal(region, Total.I, allI);
    herds.addToTotal(region, Total.R, allRecovered);
  }

  /**
   * A cow in a quiet herd of N meets a hazard of pressure / (region's cows − N).
   * Returns the number of herds that are exposed.
   */
  private exposeQuiet(region: number): number {
    const { herds } = this;
    const { herdsIn } = herds.layout;
    const cows = herds.total(region, Total.cows);
    const pressure = this.betweenHerds * herds.total(region, Total.I);
    if (pressure === 0) return 0;
    if (pressure * VISITS_PER_CONTACT > herdsIn[region]) return this.visitQuiet(region);

    const largest = this.index.refresh(region);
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
      }
    }
    return count;
  }
}
