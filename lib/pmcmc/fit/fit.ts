import { inspect } from "node:util";
import { checkChoice, checkInteger } from "../../base/check.js";
import { display_symbol, type MimeBundle } from "../../base/display.js";
import { badArgument } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import { registerPortable } from "../../base/portable.js";
import type { Table } from "../../base/tables.js";
import type { DustFilter } from "../../dust/filter/filter.js";
import type { StateLayout } from "../../dust/model/layout.js";
import type { ResultArray } from "../../dust/result-array.js";
import type { PmcmcControl } from "../control.js";
import { covariance } from "../diagnostics/moments.js";
import type { PmcmcParameters } from "../parameters/parameters.js";
import { toRecord } from "../parameters/theta.js";
import { checkVersion, STORED_VERSION } from "../stored-version.js";
import { showFit, summarise, type PmcmcSummaryRow } from "./summary.js";
import type { PmcmcTrajectories } from "./trajectories.js";
import { warningsOf } from "./warnings.js";

/** How one chain's run went. */
export interface PmcmcChain {
  /** Its number, from 1. */
  readonly chain: number;
  /** The steps that it made. */
  readonly n_steps: number;
  /** False if it stopped short of the steps asked for. */
  readonly finished: boolean;
  /** The share of its proposals after burn-in that it accepted; null if it made none. */
  readonly acceptance: number | null;
}

export interface FitParts<Name extends string = string, Pars = unknown> {
  parameters: PmcmcParameters<Name, Pars>;
  filter: DustFilter;
  control: PmcmcControl;
  chains: readonly PmcmcChain[];
  chain: Int32Array;
  iteration: Int32Array;
  /** The samples of each parameter, then of the log prior, then of the log likelihood. */
  columns: readonly Float64Array[];
  state: ResultArray | null;
  trajectories: PmcmcTrajectories | null;
  adaptive: readonly PmcmcAdaptation[] | null;
  resampled: boolean;
}

/** The proposal that one chain's adaptation arrived at. */
export interface PmcmcAdaptation {
  /** The multiplier of the step size. */
  readonly scaling: number;
  /** The covariance that the chain last proposed with, multiplier included. */
  readonly vcv: number[][];
}

const PROBABILITIES = ["log_prior", "log_likelihood", "log_posterior"] as const;

/** A fit's own values, for the functions that make one fit from another. */
export let partsOf: <Name extends string, Pars>(fit: PmcmcFit<Name, Pars>) => FitParts<Name, Pars>;

/** Samples from a posterior. It shows itself as a summary, with warnings if it is not to be trusted. */
export class PmcmcFit<Name extends string = string, Pars = unknown> {
  /** The parameters that were fitted, with their priors, proposal and transform. */
  readonly parameters: PmcmcParameters<Name, Pars>;
  /** The filter, which holds the model and the data. */
  readonly filter: DustFilter;
  /** The settings, with the seed and the checkpoint folder that were used. */
  readonly control: PmcmcControl;
  /** Each chain's length and acceptance rate. */
  readonly chains: readonly PmcmcChain[];
  /** The chain of each sample, from 1. */
  readonly chain: Int32Array;
  /** The step of each sample, from 1. */
  readonly iteration: Int32Array;
  /** The final state of one particle for each sample: `[state, sample]`. Null if not saved. */
  readonly state: ResultArray | null;
  /** The history of that particle at the data's times. Null if not saved. */
  readonly trajectories: PmcmcTrajectories | null;
  /** The proposal that each chain learnt. Null without `adaptive_proposal`. */
  readonly adaptive: readonly PmcmcAdaptation[] | null;
  /** True for the result of `pmcmc_sample`, whose samples are no longer in the order of chains. */
  readonly resampled: boolean;

  readonly #parts: FitParts<Name, Pars>;
  #summary: PmcmcSummaryRow<Name>[] | undefined;
  #pars: Table | undefined;
  #probabilities: Table | undefined;

  static {
    partsOf = (fit) => fit.#parts;
    registerPortable<PmcmcFit, FitParts & { version: number }>({
      name: "PmcmcFit",
      module: import.meta.url,
      type: PmcmcFit,
      save: (fit) => ({ version: STORED_VERSION, ...fit.#parts }),
      load({ version, ...parts }) {
        checkVersion("a stored fit", version);
        return new PmcmcFit(parts);
      },
    });
  }

  constructor(parts: FitParts<Name, Pars>) {
    this.#parts = parts;
    this.parameters = parts.parameters;
    this.filter = parts.filter;
    this.control = parts.control;
    this.chains = parts.chains;
    this.chain = parts.chain;
    this.iteration = parts.iteration;
    this.state = parts.state;
    this.trajectories = parts.trajectories;
    this.adaptive = parts.adaptive;
    this.resampled = parts.resampled;
  }

  /** The names of the fitted parameters. */
  get names(): Name[] {
    return this.parameters.names();
  }

  /** The number of samples, over all chains. */
  get n_samples(): number {
    return this.chain.length;
  }

  /** A table with a row for each sample: chain, iteration and each parameter. */
  get pars(): Table {
    return (this.#pars ??= this.#table(this.names));
  }

  /** A table with a row for each sample: chain, iteration, log_prior, log_likelihood, log_posterior. */
  get probabilities(): Table {
    return (this.#probabilities ??= this.#table(PROBABILITIES));
  }

  /** Where the model's variables lie in `state`, for `dust_unpack_state`. Null if none was saved. */
  get layout(): StateLayout | null {
    return (this.state ?? this.trajectories?.state)?.axes[0].rows?.layout ?? null;
  }

  /** Every sample of one parameter or log density. */
  draws(name: Name | (typeof PROBABILITIES)[number]): Float64Array {
    const known = [...this.names, ...PROBABILITIES];
    const { columns } = this.#parts;
    if (checkChoice("name", name, known) !== "log_posterior") {
      return columns[known.indexOf(name)].slice();
    }
    const [prior, likelihood] = columns.slice(-2);
    return prior.map((x, i) => x + likelihood[i]);
  }

  /** The parameters of one sample, counting from 0. `parameters.model` makes the model's from them. */
  theta(sample: number): Record<Name, number> {
    checkInteger("sample", sample, { min: 0, max: this.n_samples - 1 });
    return toRecord(
      this.names,
      this.#parts.columns.map((column) => column[sample]),
    );
  }

  /** The covariance of the samples. Times 2.38²/(parameter count), it is a good next proposal. */
  vcv(): number[][] {
    checkInteger("n_samples", this.n_samples, { min: 2 });
    const columns = this.#parts.columns.slice(0, -2);
    return columns.map((x) => columns.map((y) => covariance(x, y)));
  }

  /** A table of each parameter's name, mean, sd, q2_5, median, q97_5, rhat, ess_bulk and ess_tail. */
  summary(): Table {
    return arquero().from(this.#rows());
  }

  /** The reasons not to trust this fit yet, each with what to do. Empty if none was found. */
  warnings(): string[] {
    return warningsOf(this, this.#rows());
  }

  [display_symbol](): MimeBundle {
    return showFit(this, this.#rows());
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }

  #rows(): PmcmcSummaryRow<Name>[] {
    return (this.#summary ??= summarise(this));
  }

  #table(names: readonly (Name | (typeof PROBABILITIES)[number])[]): Table {
    const columns = [this.chain, this.iteration, ...names.map((name) => this.draws(name))];
    const header = ["chain", "iteration", ...names];
    const entries = header.map((name, i) => [name, Array.from(columns[i])]);
    return arquero().table(Object.fromEntries(entries), header);
  }
}

export function checkFit(name: string, value: unknown): void {
  if (value instanceof PmcmcFit) return;
  const fix = value instanceof Promise ? "Await it first." : undefined;
  throw badArgument(name, "a fit, as pmcmc gives", value, fix);
}
