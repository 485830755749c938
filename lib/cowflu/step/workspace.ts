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
  /** Room for a list of slots, which infection and then detection use. */
  readonly slots: Int32Array;
  private readonly trades = new Map<number, Trade>();

  private constructor(private readonly inputs: CowfluFixedInputs) {
    this.herds = new Herds(new HerdLayout(inputs.n_herds_per_region));
    this.index = new CowIndex(this.herds);
    this.slots = new Int32Array(inputs.n_herds);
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
