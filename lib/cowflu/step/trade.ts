import { aliasBits, aliasTable, drawAlias } from "../draws/alias.js";
import { uniform } from "../draws/bits.js";
import { exponential } from "../draws/exponential.js";
import { countStrikes } from "../draws/hazard.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import { Cargo, Loader } from "./cargo.js";
import { lastAtMost, type CowIndex } from "./cow-index.js";
import { softCap } from "./detection.js";
import { Total, type Herds } from "./herds.js";

/** The words of a shipment on the road: source, destination, cows, E, I and R. */
const SHIPMENT = 6;

/** Shipments between herds: who sends what, where to, and whether it may go. */
export class Trade {
  private readonly loaders: Loader[];
  private readonly destinations: Int32Array[];
  /** By region, the hazard whose chance is a herd's chance to ship in one step. */
  private readonly exportHazard: Float64Array;
  private readonly cargo = new Cargo();
  private readonly road: Int32Array;
  private roadEnd = 0;
  private testing = false;
  /** For exports by size: running totals of the cows that may ship, and the herds that have. */
  private readonly running: Int32Array;
  private readonly shipped: Uint8Array;

  constructor(
    private readonly herds: Herds,
    private readonly index: CowIndex,
    private readonly inputs: CowfluFixedInputs,
    dt: number,
  ) {
    this.loaders = inputs.p_cow_export.map((chance) => new Loader(chance));
    this.destinations = inputs.movement_matrix.map(aliasTable);
    this.exportHazard = Float64Array.from(
      inputs.p_region_export,
      (chance) => -Math.log1p(-softCap(chance * dt, 10)),
    );
    this.road = new Int32Array(SHIPMENT * inputs.n_herds);
    const mostHerds = Math.max(...inputs.n_herds_per_region);
    this.running = new Int32Array(mostHerds);
    this.shipped = new Uint8Array(mostHerds);
  }

  run(testing: boolean): void {
    this.testing = testing;
    this.roadEnd = 0;
    for (let region = 0; region < this.herds.layout.regions; region++) {
      if (this.exportHazard[region] === 0) continue;
      if (this.inputs.export_prob_depends_on_size) this.shipBySize(region);
      else this.shipEvenly(region);
    }
    this.move();
  }

  /** Each herd ships with one chance, so the gaps between those that do are geometric. */
  private shipEvenly(region: number): void {
    const { herds, cargo } = this;
    const loader = this.loaders[region];
    const conditioned = this.inputs.condition_on_export;
    const spacing = 1 / this.exportHazard[region];
    const end = herds.layout.firstSlot[region] + herds.layout.herdsIn[region];
    for (let slot = herds.layout.firstSlot[region]; ; slot++) {
      const gap = exponential() * spacing;
      if (gap >= end - slot) return;
      slot += gap | 0;
      // A declared herd's shipment would stay at home, so it need not be drawn.
      if (herds.cows(slot) === 0 || herds.isDeclared(slot)) continue;
      loader.load(cargo, herds, slot);
      // Drawing again under the condition only after an empty draw still gives the conditional law.
      if (cargo.cows === 0 && conditioned) loader.loadSome(cargo, herds, slot);
      if (cargo.cows > 0) this.dispatch(region, slot);
    }
  }

  /**
   * Picks in proportion to size, and picks again on meeting a herd that has shipped. Those herds
   * are left out once they hold half of the cows, so that most picks succeed.
   */
  private shipBySize(region: number): void {
    const { herds, cargo, running, shipped } = this;
    const first = herds.layout.firstSlot[region];
    const count = herds.layout.herdsIn[region];
    let due = countStrikes(count, this.exportHazard[region]);
    let available = herds.total(region, Total.cows);
    if (due > 0) shipped.fill(0, 0, count);
    while (due > 0 && available > 0) {
      const listed = available;
      for (let herd = 0, sum = 0; herd < count; herd++) {
        running[herd] = sum;
        sum += herds.cows(first + herd) & (shipped[herd] - 1);
      }
      while (due > 0 && 2 * available > listed) {
        const herd = lastAtMost(running, 0, count, (uniform() * listed) | 0);
        if (shipped[herd] === 1) continue;
        due--;
        this.loaders[region].load(cargo, herds, first + herd);
        if (cargo.cows === 0) continue;
        shipped[herd] = 1;
        available -= herds.cows(first + herd);
        if (!herds.isDeclared(first + herd)) this.dispatch(region, first + herd);
      }
    }
  }

  /** Finds the cargo a destination and puts it on the road, unless it is cancelled. */
  private dispatch(region: number, slot: number): void {
    const { cargo, road, roadEnd } = this;
    const table = this.destinations[region];
    const destination = drawAlias(table, 0, aliasBits(table));
    if (this.herds.total(destination, Total.cows) === 0) return;
    if (cargo.I > 0 && this.testing && destination !== region) {
      if (cargo.failsTest(this.inputs.n_test)) return;
    }
    road[roadEnd] = slot;
    road[roadEnd + 1] = destination;
    road[roadEnd + 2] = cargo.cows;
    road[roadEnd + 3] = cargo.E;
    road[roadEnd + 4] = cargo.I;
    road[roadEnd + 5] = cargo.R;
    this.roadEnd += SHIPMENT;
  }

  /** Every buyer is picked before any size changes, and every cow leaves before any arrives. */
  private move(): void {
    const { road, roadEnd, index } = this;
    for (let at = 0; at < roadEnd; at += SHIPMENT) road[at + 1] = index.pick(road[at + 1]);
    for (let at = 0; at < roadEnd; at += SHIPMENT) this.transfer(at, road[at], -1);
    for (let at = 0; at < roadEnd; at += SHIPMENT) this.transfer(at, road[at + 1], 1);
  }

  private transfer(at: number, slot: number, sign: number): void {
    const { herds, road } = this;
    herds.addCows(slot, sign * road[at + 2]);
    const E = road[at + 3];
    const I = road[at + 4];
    const R = road[at + 5];
    if ((E | I | R) === 0) return;
    herds.addInfected(slot, Math.imul(sign, E), Math.imul(sign, I), Math.imul(sign, R));
  }
}
