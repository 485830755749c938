import { badArgument } from "../base/errors.js";
import type { Particles, Storage } from "../dust/model/generator.js";
import type { Rng } from "../random/rng.js";
import type { ResolvedCowfluPars } from "./inputs.js";
import { logIncidence, logSurvival, type Observation } from "./likelihood.js";
import { StateView } from "./state.js";
import { Herds } from "./step/herds.js";
import { SAME_TIME, Stepper } from "./step/step.js";

/** One thread's view of a group of cowflu particles. */
export class CowfluParticles implements Particles<ResolvedCowfluPars, Observation> {
  private pars!: ResolvedCowfluPars;
  private stepper!: Stepper;
  private state!: StateView;
  private source!: Herds;
  /** By region, whether there has been an outbreak. */
  private readonly declared: Uint8Array;

  constructor(
    pars: ResolvedCowfluPars,
    private readonly storage: Storage,
  ) {
    this.declared = new Uint8Array(pars.inputs.n_regions);
    this.setPars(pars);
  }

  setPars(pars: ResolvedCowfluPars): void {
    checkIntroductions(pars, this.storage.dt);
    this.pars = pars;
    this.stepper = new Stepper(pars, this.storage.dt);
    this.state = new StateView(this.stepper.herds, pars.inputs);
    this.source = new Herds(this.stepper.herds.layout);
  }

  initial(particle: number): void {
    this.open(particle);
    this.stepper.initial();
  }

  advance(particle: number, step: number, nSteps: number, rng: Rng): void {
    this.open(particle);
    for (let i = 0; i < nSteps; i++) this.stepper.step((step + i) * this.storage.dt, rng);
  }

  compare(particle: number, _step: number, observed: Observation, rng: Rng): number {
    const { pars, declared } = this;
    const herds = this.open(particle);
    if (pars.inputs.likelihood_choice === "incidence") {
      return logIncidence(herds, observed, pars.dispersion, rng);
    }
    for (let region = 0; region < declared.length; region++) {
      declared[region] = Number(herds.hasDeclared(region));
    }
    return logSurvival(declared, observed);
  }

  /** The survival likelihood one step on, which costs far less than that step. */
  preview(particle: number, _step: number, observed: Observation, rng: Rng): number {
    this.stepper.foresee(this.open(particle, this.source), rng, this.declared);
    return logSurvival(this.declared, observed);
  }

  copy(from: number, to: number): void {
    this.open(to).copyFrom(this.open(from, this.source));
  }

  read(particle: number, positions: Int32Array, out: Float64Array, offset: number): void {
    this.open(particle);
    this.state.read(positions, out, offset);
  }

  write(particle: number, positions: Int32Array, values: Float64Array, offset: number): void {
    this.open(particle);
    this.state.write(positions, values, offset);
  }

  private open(particle: number, herds = this.stepper.herds): Herds {
    const { words } = herds.layout;
    herds.words = new Int32Array(this.storage.buffer, 4 * words * particle, words);
    return herds;
  }
}

/** An introduction between two steps would silently never happen. */
function checkIntroductions({ inputs }: ResolvedCowfluPars, dt: number): void {
  inputs.seed_time.forEach((time, i) => {
    if (inputs.seed_amount[i] > 0 && Math.abs(time - Math.round(time / dt) * dt) >= SAME_TIME) {
      throw badArgument(`seed_time[${i}]`, `the start of a step, a multiple of dt = ${dt}`, time);
    }
  });
}
