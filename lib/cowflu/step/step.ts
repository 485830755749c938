import type { Stream } from "../../random/stream.js";
import { seedBits } from "../draws/bits.js";
import { resetAllowance } from "../draws/hazard.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import type { ResolvedCowfluPars } from "../inputs.js";
import { Detection } from "./detection.js";
import { Total, type Herds } from "./herds.js";
import { Infection } from "./infection.js";
import type { Trade } from "./trade.js";
import { Turnover } from "./turnover.js";
import { Workspace } from "./workspace.js";

/** Times this close are the same time. */
export const SAME_TIME = 1e-8;

/** The model's dynamics at one set of parameters, acting on the particle that `herds` views. */
export class Stepper {
  readonly herds: Herds;
  private readonly inputs: CowfluFixedInputs;
  private readonly workspace: Workspace;
  /** Which regions have had their turn in this step. */
  private readonly done: Uint8Array;
  private readonly infection: Infection;
  private readonly turnover: Turnover | null;
  private readonly detection: Detection;
  private readonly trade: Trade;

  constructor(pars: ResolvedCowfluPars, dt: number) {
    const workspace = Workspace.of(pars.inputs);
    this.inputs = pars.inputs;
    this.herds = workspace.herds;
    this.workspace = workspace;
    this.done = new Uint8Array(pars.inputs.n_regions);
    this.infection = new Infection(workspace, pars, dt);
    this.turnover = pars.mu > 0 ? new Turnover(workspace, pars.mu * dt) : null;
    this.detection = new Detection(workspace, pars, dt);
    this.trade = workspace.trade(dt);
  }

  /** Writes every word, since an interrupt may have left the particle in any condition. */
  initial(): void {
    this.herds.words.set(this.workspace.start);
  }

  /** One step that starts at `time`. */
  step(time: number, stream: Stream): void {
    const { herds, done } = this;
    this.begin(stream);
    if (Math.abs(time - Math.round(time)) < SAME_TIME) this.forgetNewOutbreaks();

    // Regions are independent until they trade, so any order is right. This one serves `foresee`.
    for (let region = 0; region < done.length; region++) {
      done[region] = Number(awaitsFirstOutbreak(herds, region));
      if (done[region] === 1) this.withinRegion(region);
    }
    for (let region = 0; region < done.length; region++) {
      if (done[region] === 0) this.withinRegion(region);
    }
    this.trade.run(time > this.inputs.time_test - SAME_TIME);
    this.detection.declare();
    this.introduce(time);
  }

  /**
   * Fills `declared` with whether each region of `source` will have had an outbreak once it has
   * taken its next step with this stream. That is settled by the first few draws of the step,
   * which are rehearsed here on a copy of the regions in doubt.
   */
  foresee(source: Herds, stream: Stream, declared: Uint8Array): void {
    this.herds.words = this.workspace.spare;
    this.begin(stream);
    for (let region = 0; region < declared.length; region++) {
      declared[region] = Number(source.hasDeclared(region));
      if (!awaitsFirstOutbreak(source, region)) continue;
      this.herds.copyRegionFrom(source, region);
      declared[region] = Number(this.withinRegion(region));
    }
  }

  private begin(stream: Stream): void {
    seedBits(stream);
    resetAllowance();
    this.detection.reset();
  }

  /** Infection, births and deaths, and detection. Returns whether a herd is to be declared. */
  private withinRegion(region: number): boolean {
    const active = this.herds.isActive(region);
    if (active) this.infection.run(region);
    this.turnover?.run(region);
    return active && this.detection.run(region);
  }

  private forgetNewOutbreaks(): void {
    const { herds } = this;
    for (let region = 0; region < herds.layout.regions; region++) {
      herds.setTotal(region, Total.newlyDeclared, 0);
    }
  }

  private introduce(time: number): void {
    const { herds } = this;
    const { seed_time, seed_herd, seed_amount } = this.inputs;
    for (let i = 0; i < seed_time.length; i++) {
      if (Math.abs(seed_time[i] - time) >= SAME_TIME) continue;
      const slot = herds.layout.slotOf[seed_herd[i] - 1];
      herds.addInfected(slot, 0, Math.min(seed_amount[i], herds.S(slot)), 0);
    }
  }
}

function awaitsFirstOutbreak(herds: Herds, region: number): boolean {
  return herds.isActive(region) && !herds.hasDeclared(region);
}
