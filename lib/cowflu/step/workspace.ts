import type { CowfluFixedInputs } from "../fixed-inputs.js";
import { HerdLayout, Herds } from "./herds.js";
import { Trade } from "./trade.js";

/**
 * The tables and scratch space that depend on the fixed inputs alone. A thread builds them once,
 * and every parameter set of a fit shares them.
 */
export class Workspace {
  /** The particle in hand. */
  readonly herds: Herds;
  /** Room for a list of a region's slots, their hazards, and three lists of four draws for each. */
  readonly listed: Int32Array;
  readonly hazards: Float64Array;
  readonly counts: Int32Array[];
  /** Room for a list of all slots. */
  readonly detected: Int32Array;
  /** The initial state. */
  readonly start: Int32Array;
  /** A particle to rehearse a step on. */
  readonly spare: Int32Array;
  private readonly trades = new Map<number, Trade>();

  private constructor(private readonly inputs: CowfluFixedInputs) {
    this.herds = new Herds(new HerdLayout(inputs.n_herds_per_region));
    this.start = initialWords(this.herds.layout, inputs);
    const { mostHerds } = this.herds.layout;
    this.listed = new Int32Array(mostHerds);
    this.hazards = new Float64Array(mostHerds);
    this.counts = [1, 2, 3].map(() => new Int32Array(4 * mostHerds));
    this.detected = new Int32Array(inputs.n_herds);
    this.spare = new Int32Array(this.herds.layout.words);
  }

  private static readonly built = new WeakMap<CowfluFixedInputs, Workspace>();

  static of(inputs: CowfluFixedInputs): Workspace {
    if (!this.built.has(inputs)) this.built.set(inputs, new Workspace(inputs));
    return this.built.get(inputs)!;
  }

  trade(dt: number): Trade {
    if (!this.trades.has(dt)) this.trades.set(dt, new Trade(this.herds, this.inputs, dt));
    return this.trades.get(dt)!;
  }
}

/** All cows are susceptible, but for the first cases. */
function initialWords(layout: HerdLayout, inputs: CowfluFixedInputs): Int32Array {
  const herds = new Herds(layout);
  herds.words = new Int32Array(layout.words);
  layout.slotOf.forEach((slot, herd) => herds.addCows(slot, inputs.n_cows_per_herd[herd]));
  herds.addInfected(layout.slotOf[inputs.start_herd - 1], 0, inputs.start_count, 0);
  return herds.words;
}
