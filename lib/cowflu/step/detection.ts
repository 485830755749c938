import { uniform } from "../draws/bits.js";
import { covers, resetAllowance } from "../draws/hazard.js";
import type { ResolvedCowfluPars } from "../inputs.js";
import { BLOCK, BLOCK_BITS, Total, lowestBit, type Herds } from "./herds.js";
import type { Workspace } from "./workspace.js";

const TABULATED_SIZES = 16384;

/** (scaling·N)^−strength by N, filled in as sizes are met. Parameter sets usually share one. */
let sizeWeights = { scaling: NaN, strength: NaN, table: new Float64Array(0) };

function sizeWeightsFor(scaling: number, strength: number): Float64Array {
  if (sizeWeights.scaling !== scaling || sizeWeights.strength !== strength) {
    sizeWeights = { scaling, strength, table: new Float64Array(TABULATED_SIZES) };
  }
  return sizeWeights.table;
}

/** Finds the herds that declare an outbreak. Only those with I can, and they are all active. */
export class Detection {
  private readonly herds: Herds;
  private readonly found: Int32Array;
  private count = 0;
  /** asc_rate·dt, by region. */
  private readonly effort: Float64Array;
  private readonly proportionOnly: boolean;
  private readonly sharpness: number;
  private readonly scaling: number;
  private readonly strength: number;
  private readonly perCow: number = NaN;
  private readonly sizeWeights: Float64Array;

  constructor(workspace: Workspace, pars: ResolvedCowfluPars, dt: number) {
    const { asc_rate, inputs } = pars;
    this.herds = workspace.herds;
    this.found = workspace.detected;
    this.effort = Float64Array.from(
      inputs.n_herds_per_region,
      (_, region) => dt * (typeof asc_rate === "number" ? asc_rate : asc_rate[region]),
    );
    this.proportionOnly =
      pars.outbreak_detection_proportion_only ?? inputs.outbreak_detection_proportion_only;
    this.sharpness = pars.proportion_scaling ?? inputs.proportion_scaling;
    this.scaling = pars.N_scaling ?? inputs.N_scaling;
    this.strength = pars.strength_scaling ?? inputs.strength_scaling;
    this.perCow = 1 / (pars.I_scaling ?? inputs.I_scaling);
    this.sizeWeights = sizeWeightsFor(this.scaling, this.strength);
  }

  /** Begins a step. */
  reset(): void {
    this.count = 0;
  }

  /**
   * Decides which herds of a region declare, and returns whether any does. It takes effect only
   * at `declare`, as they may still ship in this step.
   */
  run(region: number): boolean {
    const { herds, found } = this;
    const { firstSlot } = herds.layout;
    const effort = this.effort[region];
    const before = this.count;
    const end = firstSlot[region + 1] >> BLOCK_BITS;
    for (let block = firstSlot[region] >> BLOCK_BITS; block < end; block++) {
      let open = herds.activeIn(block) & ~herds.declaredIn(block);
      for (; open !== 0; open &= open - 1) {
        const slot = block * BLOCK + lowestBit(open);
        const I = herds.I(slot);
        const N = herds.cows(slot);
        const detected = this.proportionOnly
          ? this.byProportion((I / N) * effort)
          : !covers(I * effort * (this.sizeWeight(N) + this.perCow));
        if (!detected) continue;
        found[this.count++] = slot;
        resetAllowance();
      }
    }
    return this.count > before;
  }

  declare(): void {
    const { herds, found } = this;
    for (let i = 0; i < this.count; i++) {
      herds.declare(found[i]);
      herds.addToTotal(herds.regionOf(found[i]), Total.newlyDeclared, 1);
    }
  }

  private sizeWeight(N: number): number {
    if (N >= TABULATED_SIZES) return this.computeSizeWeight(N);
    return (this.sizeWeights[N] ||= this.computeSizeWeight(N));
  }

  /** Capped, so that a herd with no I has a hazard of 0 and never 0·∞. */
  private computeSizeWeight(N: number): number {
    return Math.min((this.scaling * N) ** -this.strength, Number.MAX_VALUE);
  }

  private byProportion(x: number): boolean {
    const u = uniform();
    // The chance is below x, which settles most draws without a power.
    return u < x && u < softCap(x, this.sharpness);
  }
}

/** x / (1 + x^k)^(1/k), which follows x while that is small and never passes 1. */
export function softCap(x: number, k: number): number {
  return x <= 1 ? x / (1 + x ** k) ** (1 / k) : 1 / (1 + x ** -k) ** (1 / k);
}
