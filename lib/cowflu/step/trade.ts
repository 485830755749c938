import { aliasBits, aliasTable, drawAlias } from "../draws/alias.js";
import { Binomials } from "../draws/binomials.js";
import { uniform, word } from "../draws/bits.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import { chanceOfPassing } from "./border-test.js";
import type { CowIndex } from "./cow-index.js";
import { Total, type Herds } from "./herds.js";
import { EvenSellers, SizedSellers, type Sellers } from "./sellers.js";

/** Shipments between herds: who sends what, where to, and whether it may go. */
export class Trade {
  private readonly sellers: Sellers;
  /** The cows that a shipment takes, with a law for each region. */
  private readonly taken: Binomials;
  private readonly destinations: Int32Array[];

  // One entry for each shipment.
  private count = 0;
  private readonly sources: Int32Array;
  private readonly targets: Int32Array;
  private readonly cows: Int32Array;
  private readonly laws: Int32Array;
  /** Where its E, I and R are in `infected`: 0 for a shipment from a herd that has none. */
  private readonly infectedAt: Int32Array;

  /** Runs of E, I and R, of which the first is always zeros. */
  private readonly infected: Int32Array;
  private readonly infectedLaws: Int32Array;

  constructor(
    private readonly herds: Herds,
    private readonly index: CowIndex,
    private readonly inputs: CowfluFixedInputs,
    dt: number,
  ) {
    this.taken = new Binomials(inputs.p_cow_export);
    this.sellers = inputs.export_prob_depends_on_size
      ? new SizedSellers(herds, inputs, dt, this.taken)
      : new EvenSellers(herds, inputs, dt);
    this.destinations = inputs.movement_matrix.map(aliasTable);
    this.sources = new Int32Array(inputs.n_herds);
    this.targets = new Int32Array(inputs.n_herds);
    this.cows = new Int32Array(inputs.n_herds);
    this.laws = new Int32Array(inputs.n_herds);
    this.infectedAt = new Int32Array(inputs.n_herds);
    this.infected = new Int32Array(3 * (inputs.n_herds + 1));
    this.infectedLaws = new Int32Array(3 * (inputs.n_herds + 1));
  }

  run(testing: boolean): void {
    this.count = 0;
    for (let region = 0; region < this.herds.layout.regions; region++) {
      this.index.refresh(region);
      this.count = this.sellers.pick(region, this.sources, this.count);
    }
    this.load();
    this.route(testing);
    // Every buyer is picked before any size changes, and every cow leaves before any arrives.
    for (let i = 0; i < this.count; i++) this.targets[i] = this.index.pick(this.targets[i]);
    this.transfer(this.sources, -1);
    this.transfer(this.targets, 1);
  }

  /** Draws the S, E, I and R of each shipment. For now `cows` holds the S alone. */
  private load(): void {
    const { herds, taken, sources, cows, laws, infectedAt, infected, infectedLaws } = this;
    const { conditioned } = this.sellers;
    let kept = 0;
    let at = 3;
    for (let i = 0; i < this.count; i++) {
      const slot = sources[i];
      // A declared herd's shipment would stay at home, so it need not be drawn.
      if (herds.cows(slot) === 0 || herds.isDeclared(slot)) continue;
      const region = herds.regionOf(slot);
      sources[kept] = slot;
      if (herds.isNaive(slot)) {
        cows[kept] = herds.cows(slot);
        laws[kept] = conditioned ? taken.notZero(region, cows[kept]) : region;
        infectedAt[kept++] = 0;
      } else {
        cows[kept] = herds.S(slot);
        infected[at] = herds.E(slot);
        infected[at + 1] = herds.I(slot);
        infected[at + 2] = herds.R(slot);
        laws[kept] = infectedLaws[at] = infectedLaws[at + 1] = infectedLaws[at + 2] = region;
        infectedAt[kept++] = at;
        at += 3;
      }
    }
    this.count = kept;
    taken.drawAll(laws, cows, kept);
    taken.drawAll(infectedLaws, infected, at);
  }

  /** Gives each shipment a region to go to, and drops those that are empty or cancelled. */
  private route(testing: boolean): void {
    const { herds, sources, targets, cows, infectedAt, infected } = this;
    let kept = 0;
    for (let i = 0; i < this.count; i++) {
      const at = infectedAt[i];
      let size = cows[i] + infected[at] + infected[at + 1] + infected[at + 2];
      if (size === 0) {
        if (!this.sellers.conditioned) continue;
        // Turning to the conditional law after an empty draw leaves the whole draw with that law.
        size = this.loadSome(sources[i], at);
      }
      const region = herds.regionOf(sources[i]);
      const table = this.destinations[region];
      const destination = drawAlias(table, 0, aliasBits(table), word());
      if (herds.total(destination, Total.cows) === 0) continue;
      if (infected[at + 1] > 0 && testing && destination !== region) {
        if (uniform() >= chanceOfPassing(infected[at + 1], size, this.inputs.n_test)) continue;
      }
      sources[kept] = sources[i];
      targets[kept] = destination;
      cows[kept] = size;
      infectedAt[kept++] = at;
    }
    this.count = kept;
  }

  /**
   * Draws a shipment that is conditioned on not being empty, and returns its size. With the herd
   * lined up as E, I, R, S, this finds the first cow that is taken. Those behind it are free.
   */
  private loadSome(slot: number, at: number): number {
    const { herds, taken } = this;
    const region = herds.regionOf(slot);
    let first = taken.firstSuccess(region, herds.cows(slot));
    let size = 0;
    [herds.E(slot), herds.I(slot), herds.R(slot), herds.S(slot)].forEach((present, kind) => {
      if (first < present) {
        const sent =
          first < 0 ? taken.draw(region, present) : 1 + taken.draw(region, present - first - 1);
        if (kind < 3) this.infected[at + kind] = sent;
        size += sent;
      }
      first -= present;
    });
    return size;
  }

  private transfer(slots: Int32Array, sign: number): void {
    const { herds, cows, infectedAt, infected } = this;
    for (let i = 0; i < this.count; i++) {
      herds.addCows(slots[i], sign * cows[i]);
      const at = infectedAt[i];
      if (at === 0) continue;
      const E = Math.imul(sign, infected[at]);
      const I = Math.imul(sign, infected[at + 1]);
      const R = Math.imul(sign, infected[at + 2]);
      herds.addInfected(slots[i], E, I, R);
    }
  }
}
