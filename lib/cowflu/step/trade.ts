import { aliasBits, aliasTable, drawAlias } from "../draws/alias.js";
import { uniform, word } from "../draws/bits.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import { chanceOfPassing } from "./border-test.js";
import { Cargo } from "./cargo.js";
import { CowIndex } from "./cow-index.js";
import { Total, type Herds } from "./herds.js";
import { EvenSellers, SizedSellers, type Sellers } from "./sellers.js";

/** Shipments between herds: who sends what, where to, and whether it may go. */
export class Trade {
  private readonly sellers: Sellers;
  private readonly index: CowIndex;
  private readonly cargo: Cargo;
  private readonly destinations: Int32Array[];

  /** Where each region's shipments start, and then their number. */
  private readonly starts: Int32Array;
  // One entry for each shipment.
  private readonly sources: Int32Array;
  private readonly targets: Int32Array;
  private readonly cows: Int32Array;
  private readonly laws: Int32Array;
  /** Where its E, I and R are in `infected`: 0 for a shipment from a herd that has none. */
  private readonly infectedAt: Int32Array;

  /** Runs of E, I and R, of which the first is always zeros. */
  private readonly infected: Int32Array;
  private readonly infectedLaws: Int32Array;
  private infectedEnd = 0;

  constructor(
    private readonly herds: Herds,
    private readonly inputs: CowfluFixedInputs,
    dt: number,
  ) {
    this.index = new CowIndex(herds);
    this.cargo = new Cargo(inputs.p_cow_export);
    this.sellers = inputs.export_prob_depends_on_size
      ? new SizedSellers(herds, inputs, dt, this.cargo, this.index)
      : new EvenSellers(herds, inputs, dt);
    this.destinations = inputs.movement_matrix.map(aliasTable);
    this.starts = new Int32Array(inputs.n_regions + 1);
    this.sources = new Int32Array(inputs.n_herds);
    this.targets = new Int32Array(inputs.n_herds);
    this.cows = new Int32Array(inputs.n_herds);
    this.laws = new Int32Array(inputs.n_herds);
    this.infectedAt = new Int32Array(inputs.n_herds);
    this.infected = new Int32Array(3 * (inputs.n_herds + 1));
    this.infectedLaws = new Int32Array(3 * (inputs.n_herds + 1));
  }

  run(testing: boolean): void {
    const { starts, cargo } = this;
    const { regions } = this.herds.layout;
    this.infectedEnd = 3;
    for (let region = 0; region < regions; region++) {
      this.index.refresh(region);
      const end = this.sellers.pick(region, this.sources, starts[region]);
      starts[region + 1] = this.list(region, starts[region], end);
    }
    cargo.drawAll(this.laws, this.cows, starts[regions]);
    cargo.drawAll(this.infectedLaws, this.infected, this.infectedEnd);
    let count = 0;
    for (let region = 0; region < regions; region++) count = this.route(region, count, testing);
    // Every buyer is picked before any size changes, and every cow leaves before any arrives.
    this.index.pick(this.targets, count);
    this.transfer(this.sources, count, -1);
    this.transfer(this.targets, count, 1);
  }

  /** Sets up the draws of a region's sellers, and returns where those that it keeps end. */
  private list(region: number, start: number, end: number): number {
    const { herds, cargo, sources, cows, laws, infectedAt } = this;
    const { conditioned } = this.sellers;
    const anyDeclared = herds.hasDeclared(region);
    const anyInfected = herds.everInfectedIn(region) > 0;
    // A loop this short has many herds on their way from memory at once.
    for (let i = start; i < end; i++) cows[i] = herds.cows(sources[i]);
    let kept = start;
    for (let i = start; i < end; i++) {
      const slot = sources[i];
      const N = cows[i];
      // A declared herd's shipment would stay at home, so it need not be drawn.
      if (N === 0 || (anyDeclared && herds.isDeclared(slot))) continue;
      sources[kept] = slot;
      if (anyInfected && !herds.isNaive(slot)) {
        this.listInfected(region, slot, kept++);
      } else {
        cows[kept] = N;
        laws[kept] = conditioned ? cargo.notEmpty(region, N) : region;
        infectedAt[kept++] = 0;
      }
    }
    return kept;
  }

  /** Until it is routed, this shipment's `cows` are its S alone. */
  private listInfected(region: number, slot: number, shipment: number): void {
    const { herds, infected, infectedLaws } = this;
    const at = (this.infectedAt[shipment] = this.infectedEnd);
    const E = (infected[at] = herds.E(slot));
    const I = (infected[at + 1] = herds.I(slot));
    const R = (infected[at + 2] = herds.R(slot));
    this.cows[shipment] = herds.cows(slot) - E - I - R;
    this.laws[shipment] = infectedLaws[at] = infectedLaws[at + 1] = infectedLaws[at + 2] = region;
    this.infectedEnd = at + 3;
  }

  /**
   * Gives each of a region's shipments a region to go to. Those that are not empty or cancelled
   * join the first `kept`, and their new number is returned.
   */
  private route(region: number, kept: number, testing: boolean): number {
    const { herds, sources, targets, cows, infectedAt, infected } = this;
    const table = this.destinations[region];
    const bits = aliasBits(table);
    for (let i = this.starts[region], end = this.starts[region + 1]; i < end; i++) {
      const at = infectedAt[i];
      let size = at === 0 ? cows[i] : cows[i] + infected[at] + infected[at + 1] + infected[at + 2];
      if (size === 0) {
        if (!this.sellers.conditioned) continue;
        // Turning to the conditional law after an empty draw leaves the whole draw with that law.
        size = this.loadSome(region, sources[i], at);
      }
      const destination = drawAlias(table, 0, bits, word());
      if (herds.total(destination, Total.cows) === 0) continue;
      if (at !== 0 && testing && destination !== region && this.failsTest(at, size)) continue;
      sources[kept] = sources[i];
      targets[kept] = destination;
      cows[kept] = size;
      infectedAt[kept++] = at;
    }
    return kept;
  }

  private failsTest(at: number, size: number): boolean {
    const I = this.infected[at + 1];
    return I > 0 && uniform() >= chanceOfPassing(I, size, this.inputs.n_test);
  }

  /**
   * Draws a shipment that is conditioned on not being empty, and returns its size. With the herd
   * lined up as E, I, R, S, this finds the first cow that is taken. Those behind it are free.
   */
  private loadSome(region: number, slot: number, at: number): number {
    const { herds, cargo, infected } = this;
    const first = cargo.firstTaken(region, herds.cows(slot));
    if (at === 0) return cargo.drawFrom(region, herds.cows(slot), first);
    const E = herds.E(slot);
    const I = herds.I(slot);
    const R = herds.R(slot);
    return (
      (infected[at] = cargo.drawFrom(region, E, first)) +
      (infected[at + 1] = cargo.drawFrom(region, I, first - E)) +
      (infected[at + 2] = cargo.drawFrom(region, R, first - E - I)) +
      cargo.drawFrom(region, herds.S(slot), first - E - I - R)
    );
  }

  private transfer(slots: Int32Array, count: number, sign: number): void {
    const { herds, cows, infectedAt, infected } = this;
    for (let i = 0; i < count; i++) herds.addCows(slots[i], Math.imul(sign, cows[i]));
    for (let i = 0; i < count; i++) {
      const at = infectedAt[i];
      if (at === 0) continue;
      const E = Math.imul(sign, infected[at]);
      const I = Math.imul(sign, infected[at + 1]);
      const R = Math.imul(sign, infected[at + 2]);
      if ((E | I | R) !== 0) herds.addInfected(slots[i], E, I, R);
    }
  }
}
