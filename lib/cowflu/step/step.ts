import type { Stream } from "../../random/stream.js";
import { Binomial, chanceOf } from "../draws/binomial.js";
import { seedBits } from "../draws/bits.js";
import { resetAllowance } from "../draws/hazard.js";
import type { CowfluFixedInputs } from "../fixed-inputs.js";
import type { ResolvedCowfluPars } from "../inputs.js";
import type { CowIndex } from "./cow-index.js";
import { Detection } from "./detection.js";
import { Total, type Herds } from "./herds.js";
import { Infection } from "./infection.js";
import type { Trade } from "./trade.js";
import { turnOver } from "./turnover.js";
import { Workspace } from "./workspace.js";

/** Times this close are the same time. */
export const SAME_TIME = 1e-8;

/** The model's dynamics at one set of parameters, acting on the particle that `herds` views. */
export class Stepper {
  readonly herds: Herds;
  private readonly inputs: CowfluFixedInputs;
  private readonly index: CowIndex;
  private readonly infection: Infection;
  private readonly turnover: Binomial | null;
  private readonly detection: Detection;
  private readonly trade: Trade;

  constructor(pars: ResolvedCowfluPars, dt: number) {
    const workspace = Workspace.of(pars.inputs);
    this.inputs = pars.inputs;
    this.herds = workspace.herds;
    this.index = workspace.index;
    this.infection = new Infection(workspace, pars, dt);
    this.turnover = pars.mu > 0 ? new Binomial(chanceOf(pars.mu * dt)) : null;
    this.detection = new Detection(workspace, pars, dt);
    this.trade = workspace.trade(dt);
  }

  /** All cows are susceptible, but for the first cases. */
  initial(): void {
    const { herds, inputs } = this;
    const { slotOf } = herds.layout;
    herds.words.fill(0);
    for (let herd = 0; herd < slotOf.length; herd++) {
      herds.addCows(slotOf[herd], inputs.n_cows_per_herd[herd]);
    }
    herds.addInfected(slotOf[inputs.start_herd - 1], 0, inputs.start_count, 0);
  }

  /** One step that starts at `time`. */
  step(time: number, stream: Stream): void {
    seedBits(stream);
    resetAllowance();
    if (Math.abs(time - Math.round(time)) < SAME_TIME) this.forgetNewOutbreaks();

    this.index.refresh();
    this.infection.run();
    if (this.turnover) {
      turnOver(this.herds, this.turnover);
      this.index.refresh();
    }
    this.detection.run();
    this.trade.run(time > this.inputs.time_test - SAME_TIME);
    this.detection.declare();
    this.introduce(time);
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
