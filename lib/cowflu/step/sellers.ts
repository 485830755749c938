import { Geometric } from "../draws/geometric.js";
import { binomialLaw } from "../draws/laws.js";
import { Tables } from "../draws/tables.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import type { Cargo } from "./cargo.js";
import type { CowIndex } from "./cow-index.js";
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
  private readonly shipments: Tables;
  /** Proposed herds, and the size that each herd in `slots` had. */
  private readonly proposed: Int32Array;
  private readonly sizes: Int32Array;
  private readonly shipped: Uint8Array;

  constructor(
    private readonly herds: Herds,
    inputs: CowfluFixedInputs,
    dt: number,
    private readonly cargo: Cargo,
    private readonly index: CowIndex,
  ) {
    this.shipments = new Tables(chancesToShip(inputs, dt).map((chance) => binomialLaw(chance)));
    this.proposed = new Int32Array(herds.layout.mostHerds);
    this.sizes = new Int32Array(inputs.n_herds);
    this.shipped = new Uint8Array(herds.layout.slots);
  }

  /**
   * Herds are proposed in rounds, and one that has shipped is passed over. Between rounds those
   * are emptied, so that they are not proposed again, and at the end they get their cows back.
   */
  pick(region: number, slots: Int32Array, start: number): number {
    const { herds, index, proposed, sizes, shipped } = this;
    let due = this.shipments.draw(region, herds.layout.herdsIn[region]);
    let count = start;
    let emptied = start;
    shipped.fill(0, herds.layout.firstSlot[region], herds.layout.firstSlot[region + 1]);
    while (due > 0 && herds.total(region, Total.cows) > 0) {
      const round = due;
      index.pick(proposed.fill(region, 0, round), round);
      for (let i = 0; i < round; i++) {
        const slot = proposed[i];
        if (shipped[slot] === 1) continue;
        due--;
        if (this.cargo.draw(region, (sizes[count] = herds.cows(slot))) === 0) continue;
        shipped[slot] = 1;
        slots[count++] = slot;
      }
      if (due === 0) break;
      for (; emptied < count; emptied++) herds.addCows(slots[emptied], 0 - sizes[emptied]);
      index.refresh(region);
    }
    for (let i = start; i < emptied; i++) herds.addCows(slots[i], sizes[i]);
    if (emptied > start) index.refresh(region);
    return count;
  }
}
