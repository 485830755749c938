import { drawWithHazards } from "../draws/binomial.js";
import { covers, failuresAt, resetAllowance } from "../draws/hazard.js";
import { binomialLaw, chanceOf } from "../draws/laws.js";
import { OneLaw } from "../draws/one-law.js";
import type { ResolvedCowfluPars } from "../inputs.js";
import { BLOCK, BLOCK_BITS, Total, isPositive, lowestBit, type Herds } from "./herds.js";
import type { Workspace } from "./workspace.js";

/** Any higher hazard is as certain, and might overflow. */
const HIGHEST_HAZARD = 1e100;

/**
 * S to E, E to I and I to R. Only the active herds, which hold E or I, need all three draws.
 * The quiet ones can only be exposed by their neighbours.
 */
export class Infection {
  private readonly herds: Herds;
  private readonly onset: OneLaw;
  private readonly recovery: OneLaw;
  private readonly withinHerd: number = NaN;
  private readonly betweenHerds: number = NaN;

  // An entry for each listed herd of the region in hand: the active ones, then the newly exposed.
  private readonly slots: Int32Array;
  private readonly hazards: Float64Array;
  /** These hold the cows at risk, and then those of them that move on. */
  private readonly exposures: Int32Array;
  private readonly onsets: Int32Array;
  private readonly recoveries: Int32Array;

  constructor(workspace: Workspace, { alpha, beta, gamma, sigma }: ResolvedCowfluPars, dt: number) {
    this.herds = workspace.herds;
    this.slots = workspace.listed;
    this.hazards = workspace.hazards;
    [this.exposures, this.onsets, this.recoveries] = workspace.counts;
    this.onset = new OneLaw(binomialLaw(chanceOf(sigma * dt)));
    this.recovery = new OneLaw(binomialLaw(chanceOf(gamma * dt)));
    this.withinHerd = Math.min(beta * gamma * dt, HIGHEST_HAZARD);
    this.betweenHerds = Math.min(alpha * this.withinHerd, HIGHEST_HAZARD);
  }

  run(region: number): void {
    const active = this.herds.listActive(region, this.slots);
    this.weighActive(region, active);
    const listed = this.listExposed(region, active);
    drawWithHazards(this.exposures, this.hazards, listed);
    this.onset.drawAll(this.onsets, active);
    this.recovery.drawAll(this.recoveries, active);
    this.updateActive(region, active);
    for (let i = active; i < listed; i++) {
      this.herds.addInfected(this.slots[i], 1 + this.exposures[i], 0, 0);
    }
  }

  private weighActive(region: number, count: number): void {
    const { herds, slots, hazards, exposures, onsets, recoveries, withinHerd, betweenHerds } = this;
    const regionCows = herds.total(region, Total.cows);
    const regionI = herds.total(region, Total.I);
    for (let i = 0; i < count; i++) {
      const slot = slots[i];
      const N = herds.cows(slot);
      const E = (onsets[i] = herds.E(slot));
      const I = (recoveries[i] = herds.I(slot));
      exposures[i] = N - E - I - herds.R(slot);
      const others = regionCows - N;
      hazards[i] =
        others === 0 ? 0 : (withinHerd * I) / N + (betweenHerds * (regionI - I)) / others;
    }
  }

  /** Lists the quiet herds in which a cow is exposed, each with the cows that come after that one. */
  private listExposed(region: number, count: number): number {
    const { herds } = this;
    const cows = herds.total(region, Total.cows);
    const pressure = this.betweenHerds * herds.total(region, Total.I);
    if (pressure === 0) return count;
    const first = herds.layout.firstSlot[region];
    const end = first + herds.layout.herdsIn[region];
    for (let start = first; start < end; start += BLOCK) {
      // No herd meets more hazard than if its block were one herd. Most blocks escape even that.
      const inBlock = herds.cowsInBlock(start >> BLOCK_BITS);
      if (covers((pressure * inBlock) / (cows - inBlock))) continue;
      const present = ~(-1 << Math.min(BLOCK, end - start));
      const before = count;
      count = this.tryHerds(region, start, present & ~herds.activeIn(start >> BLOCK_BITS), count);
      // What is left of the allowance is known to be small, so it cannot serve again.
      if (count === before) resetAllowance();
    }
    return count;
  }

  private tryHerds(region: number, start: number, quiet: number, count: number): number {
    const { herds, slots, hazards, exposures } = this;
    const cows = herds.total(region, Total.cows);
    const pressure = this.betweenHerds * herds.total(region, Total.I);
    for (; quiet !== 0; quiet &= quiet - 1) {
      const slot = start | lowestBit(quiet);
      const N = herds.cows(slot);
      const S = N - herds.R(slot);
      // The region's infectious cows are elsewhere, so this herd is not all of it.
      const hazard = pressure / (cows - N);
      if (covers(S * hazard)) continue;
      slots[count] = slot;
      hazards[count] = hazard;
      exposures[count++] = Math.max(0, S - failuresAt(hazard) - 1);
      resetAllowance();
    }
    return count;
  }

  private updateActive(region: number, count: number): void {
    const { herds, slots, exposures, onsets, recoveries } = this;
    let allE = 0;
    let allI = 0;
    let allRecovered = 0;
    for (let i = 0; i < count; i++) {
      const slot = slots[i];
      const onset = onsets[i];
      const recovered = recoveries[i];
      const E = (herds.E(slot) + exposures[i] - onset) | 0;
      const I = (herds.I(slot) + onset - recovered) | 0;
      herds.pack(slot, E, I, (herds.R(slot) + recovered) | 0);
      herds.setActive(slot, isPositive(E | I));
      allE = (allE + E) | 0;
      allI = (allI + I) | 0;
      allRecovered = (allRecovered + recovered) | 0;
    }
    herds.setTotal(region, Total.E, allE);
    herds.setTotal(region, Total.I, allI);
    herds.addToTotal(region, Total.R, allRecovered);
  }
}
