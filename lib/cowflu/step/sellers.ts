import { Binomials } from "../draws/binomials.js";
import { uniform } from "../draws/bits.js";
import { Geometric } from "../draws/geometric.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import { lastAtMost } from "./cow-index.js";
import { softCap } from "./detection.js";
import { Total, type Herds } from "./herds.js";

/** A rule for which herds send a shipment in a step. */
export interface Sellers {
  /** Whether the shipments of those that are picked hold at least one cow. */
  readonly conditioned: boolean;
  /** Adds a region's sellers to the first `count` of `slots`, and returns the new count. */
  pick(region: number, slots: Int32Array, count: number): number;
}

function chancesToShip(inputs: CowfluFixedInputs, dt: number): number[] {
  return inputs.p_region_export.map((chance) => softCap(chance * dt, 10));
}

/** Each herd ships with one chance, so the gaps between those that do are geometric. */
export class EvenSellers implements Sellers {
  readonly conditioned: boolean;
  private readonly gaps: Geometric[];

  constructor(
    private readonly herds: Herds,
    inputs: CowfluFixedInputs,
    dt: number,
  ) {
    this.conditioned = inputs.condition_on_export;
    this.gaps = chancesToShip(inputs, dt).map((chance) => new Geometric(chance));
  }

  pick(region: number, slots: Int32Array, count: number): number {
    const { firstSlot, herdsIn } = this.herds.layout;
    const gaps = this.gaps[region];
    const end = firstSlot[region] + herdsIn[region];
    for (let slot = firstSlot[region]; (slot += gaps.draw(end - slot)) < end; slot++) {
      slots[count++] = slot;
    }
    return count;
  }
}

/**
 * Each shipment picks a herd in proportion to size, among those that have sent no cow yet. Only
 * whether it is empty matters here. If it is not, its cows are drawn later under that condition.
 */
export class SizedSellers implements Sellers {
  readonly conditioned = true;
  private readonly shipments: Binomials;
  /** For each herd of a region, the cows before it that may still ship. */
  private readonly before: Int32Array;
  private readonly shipped: Uint8Array;

  constructor(
    private readonly herds: Herds,
    inputs: CowfluFixedInputs,
    dt: number,
    private readonly taken: Binomials,
  ) {
    this.shipments = new Binomials(chancesToShip(inputs, dt));
    this.before = new Int32Array(herds.layout.mostHerds);
    this.shipped = new Uint8Array(herds.layout.mostHerds);
  }

  pick(region: number, slots: Int32Array, count: number): number {
    const { herds, before, shipped } = this;
    const first = herds.layout.firstSlot[region];
    const size = herds.layout.herdsIn[region];
    let due = this.shipments.draw(region, size);
    let available = herds.total(region, Total.cows);
    if (due > 0) shipped.fill(0, 0, size);
    while (due > 0 && available > 0) {
      const listed = available;
      for (let herd = 0, sum = 0; herd < size; herd++) {
        before[herd] = sum;
        sum += herds.cows(first + herd) & (shipped[herd] - 1);
      }
      // A herd that has shipped is passed over. Once they hold half the cows, the list is remade.
      while (due > 0 && 2 * available > listed) {
        const herd = lastAtMost(before, 0, size, (uniform() * listed) | 0);
        if (shipped[herd] === 1) continue;
        due--;
        const cows = herds.cows(first + herd);
        if (this.taken.draw(region, cows) === 0) continue;
        shipped[herd] = 1;
        available -= cows;
        slots[count++] = first + herd;
      }
    }
    return count;
  }
}
