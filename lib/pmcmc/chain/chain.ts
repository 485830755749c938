import { ArgumentError } from "../../base/errors.js";
import { rng_create, type Rng } from "../../random/rng.js";
import { retentionOf, type Retention } from "../control.js";
import type { Inputs } from "../inputs.js";
import { RandomWalk, type Move } from "../parameters/random-walk.js";
import { describePoint } from "../parameters/theta.js";
import { Adaptation } from "./adaptation.js";
import type { Likelihood } from "./likelihood.js";
import { Rows } from "./rows.js";
import { extendTrace, type ChainState } from "./state.js";

/** Where a proposal left the chain, and the chance that it had of being accepted. */
interface Outcome {
  row: Float64Array;
  accepted: boolean;
  chance: number;
}

/** A particle filter can lose every particle by bad luck, so a start gets several runs. */
const START_TRIES = 10;

/** An adapting chain on a noisy likelihood measures that noise once in so many steps. */
const NOISE_EVERY = 5;

/** Chain c's own stream is c long jumps from the seed's. Its filter's streams follow on from it. */
function streamOf(seed: number, chain: number): Rng {
  const rng = rng_create({ seed });
  for (let jumps = 0; jumps < chain; jumps++) rng.long_jump();
  return rng;
}

function adaptationOf({ control, pars, filter }: Inputs, state?: ChainState): Adaptation | null {
  const wanted = control.adaptive_proposal;
  if (!wanted) return null;
  const adapt_end = Math.min(wanted.adapt_end, filter.deterministic ? Infinity : control.n_burnin);
  return new Adaptation({ ...wanted, adapt_end }, pars.vcv(), state?.adaptation);
}

/** Runs the filter at a chain's start, which must be possible. */
export async function startChain(
  inputs: Inputs,
  chain: number,
  likelihood: Likelihood,
): Promise<ChainState> {
  const { pars, seed, filter } = inputs;
  const initial = inputs.initial[chain - 1];
  const logPrior = pars.prior(initial);
  const rng = streamOf(seed, chain);
  likelihood.seed(rng_create({ seed: rng.state() }).jump().state());

  for (let tries = filter.deterministic ? 1 : START_TRIES; tries > 0; tries--) {
    const logLikelihood = await likelihood.at(initial);
    if (logLikelihood === -Infinity) continue;
    return {
      chain,
      initial,
      step: 0,
      kept: 0,
      accepted: 0,
      accepted_in_burnin: 0,
      row: likelihood.withParticle([...initial, logPrior, logLikelihood]),
      rng: rng.state(),
      filter_rng: likelihood.rngState(),
      adaptation: adaptationOf(inputs)?.state ?? null,
      trace: { stride: 1, values: [logPrior + logLikelihood] },
    };
  }
  throw new ArgumentError(
    `Chain ${chain} cannot start at ${describePoint(pars.names(), initial)}: the likelihood is ` +
      `zero there. ${likelihood.whyImpossible()} Start where the model can produce the data, ` +
      `${filter.deterministic ? "" : "use more particles, "}or allow for noise in compare_data.`,
  );
}

/** One chain of pseudo-marginal Metropolis–Hastings. Several may take turns on one likelihood. */
export class Chain {
  /** The samples that have not been taken away. */
  readonly rows = new Rows();
  readonly #rng: Rng;
  readonly #retention: Retention;
  readonly #adaptation: Adaptation | null;
  readonly #d: number;
  #walk: RandomWalk;

  /** `state` changes only at the end of a step, so one that fails leaves it fit to resume from. */
  constructor(
    private readonly inputs: Inputs,
    private readonly likelihood: Likelihood,
    readonly state: ChainState,
  ) {
    this.#rng = rng_create({ seed: state.rng });
    this.#retention = retentionOf(inputs.control);
    this.#adaptation = adaptationOf(inputs, state);
    this.#d = state.initial.length;
    this.#walk = this.#newWalk();
  }

  get finished(): boolean {
    return this.state.step >= this.inputs.control.n_steps;
  }

  async step(): Promise<void> {
    const { state, likelihood } = this;
    const step = state.step + 1;
    const adaptation = this.#adaptation?.adaptsAt(step) ? this.#adaptation : null;
    likelihood.setRngState(state.filter_rng);

    let row = state.row;
    if (this.#rerunIsDue(step)) row = await this.#rerun(row);

    let stay: Outcome | null = null;
    if (adaptation && !this.inputs.filter.deterministic && step % NOISE_EVERY === 0) {
      stay = await this.#try(row, { theta: this.#theta(row), logHastings: 0 });
      row = stay.row;
    }
    const move = await this.#try(
      row,
      this.#walk.propose(this.#theta(row), () => this.#rng.normal()),
    );

    if (adaptation) {
      if (stay) adaptation.measureCeiling(stay.chance);
      adaptation.update(step, this.#theta(move.row), move.chance);
      this.#walk = this.#newWalk();
    }
    this.#record(step, move);
  }

  #newWalk(): RandomWalk {
    const { pars } = this.inputs;
    return new RandomWalk(pars.parameters, this.#adaptation?.vcv() ?? pars.vcv());
  }

  #theta(row: Float64Array): number[] {
    return Array.from(row.subarray(0, this.#d));
  }

  #logPosterior(row: Float64Array): number {
    return row[this.#d] + row[this.#d + 1];
  }

  #sample(theta: number[], logPrior: number, logLikelihood: number): Float64Array {
    const row = this.likelihood.withParticle([...theta, logPrior, logLikelihood]);
    if (row.length === this.state.row.length) return row;
    throw new ArgumentError(
      `The model's state changed size at ${describePoint(this.inputs.pars.names(), theta)}, so it ` +
        "cannot be saved. Set 'save_state' and 'save_trajectories' to false.",
    );
  }

  #rerunIsDue(step: number): boolean {
    const { rerun_every, rerun_random } = this.inputs.control;
    if (rerun_every === Infinity) return false;
    return rerun_random ? this.#rng.real() < 1 / rerun_every : step % rerun_every === 0;
  }

  /** A rerun that loses every particle has none to save, so the chain keeps what it had. */
  async #rerun(row: Float64Array): Promise<Float64Array> {
    const theta = this.#theta(row);
    const logLikelihood = await this.likelihood.at(theta);
    if (logLikelihood === -Infinity) return row;
    return this.#sample(theta, row[this.#d], logLikelihood);
  }

  async #try(row: Float64Array, { theta, logHastings }: Move): Promise<Outcome> {
    const { pars, control } = this.inputs;
    const logPrior = pars.prior(theta);
    const logU = Math.log(this.#rng.real());
    // The log likelihood at which the proposal and the current point are evenly matched.
    const even = this.#logPosterior(row) - logPrior - logHastings;
    if (even === Infinity) return { row, accepted: false, chance: 0 };

    const floor = control.filter_early_exit ? even + logU : -Infinity;
    const logLikelihood = await this.likelihood.at(theta, floor);
    const accepted = logU < logLikelihood - even;
    return {
      row: accepted ? this.#sample(theta, logPrior, logLikelihood) : row,
      accepted,
      // A filter that exits early hides the chance. The outcome has the same mean.
      chance: control.filter_early_exit
        ? Number(accepted)
        : Math.min(1, Math.exp(logLikelihood - even)),
    };
  }

  #record(step: number, { row, accepted }: Outcome): void {
    const { state } = this;
    const { first, stride } = this.#retention;
    if (step >= first && (step - first) % stride === 0) {
      this.rows.push(row);
      state.kept++;
    }
    if (accepted) state.accepted++;
    if (step <= this.inputs.control.n_burnin) state.accepted_in_burnin = state.accepted;
    extendTrace(state.trace, step, this.#logPosterior(row));
    state.row = row;
    state.rng = this.#rng.state();
    state.filter_rng = this.likelihood.rngState();
    state.step = step;
  }
}
