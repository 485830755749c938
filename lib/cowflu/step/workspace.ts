import { HazardBatch } from "../draws/hazard.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import { CowIndex } from "./cow-index.js";
import { HerdLayout, Herds } from "./herds.js";
import { Trade } from "./trade.js";

/**
 * The tables and scratch space that depend on the fixed inputs alone. A thread builds them once,
 * and every parameter set of a fit shares them.
 */
export class Workspace {
  /** The particle in hand. */
  readonly herds: Herds;
  readonly index: CowIndex;
  /** Room for lists of slots. */
  readonly listed: Int32Array;
  readonly exposed: Int32Array;
  readonly detected: Int32Array;
  /** Room for five batched draws for each herd of a region, and their laws if all are the first. */
  readonly counts: Int32Array;
  readonly zeros: Int32Array;
  /** Laws 0, 1, 0, 1, … for pairs of draws. */
  readonly alternating: Int32Array;
  readonly exposures: HazardBatch;
  /** A particle to rehearse a step on. */
  readonly spare: Int32Array;
  private readonly trades = new Map<number, Trade>();

  private constructor(private readonly inputs: CowfluFixedInputs) {
    this.herds = new Herds(new HerdLayout(inputs.n_herds_per_region));
    this.index = new CowIndex(this.herds);
    const { mostHerds } = this.herds.layout;
    this.listed = new Int32Array(mostHerds);
    this.exposed = new Int32Array(mostHerds);
    this.counts = new Int32Array(5 * mostHerds);
    this.zeros = new Int32Array(5 * mostHerds);
    this.alternating = new Int32Array(2 * mostHerds).map((_, i) => i % 2);
    this.exposures = new HazardBatch(mostHerds);
    this.detected = new Int32Array(inputs.n_herds);
    this.spare = new Int32Array(this.herds.layout.words);
  }

  private static readonly built = new WeakMap<CowfluFixedInputs, Workspace>();

  static of(inputs: CowfluFixedInputs): Workspace {
    if (!this.built.has(inputs)) this.built.set(inputs, new Workspace(inputs));
    return this.built.get(inputs)!;
  }

  trade(dt: number): Trade {
    if (!this.trades.has(dt))
      this.trades.set(dt, new Trade(this.herds, this.index, this.inputs, dt));
    return this.trades.get(dt)!;
  }
}
