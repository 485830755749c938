import { ArgumentError, badArgument } from "../base/errors.js";
import { isTable, type Table } from "../base/tables.js";
import { DustFilter } from "../dust/filter/filter.js";
import { defaultGenerator } from "../random/default-generator.js";
import { pmcmc_control, type PmcmcControl, type PmcmcControlOptions } from "./control.js";
import { PmcmcParameters } from "./parameters/parameters.js";
import { describePoint, isList, toVector, type PmcmcTheta } from "./parameters/theta.js";

/**
 * Where chains start: one point for all, or one for each chain as an array of records, a table, or
 * a matrix with a row for each parameter and a column for each chain.
 */
export type PmcmcInitial<Name extends string = string> =
  | PmcmcTheta<Name>
  | readonly Readonly<Record<Name, number>>[]
  | readonly (readonly number[])[]
  | Table;

/** What a filter for a model with these parameters can be run on: one set, or one for each group. */
export type ModelPars<Pars> = Partial<Pars> | readonly Partial<Pars>[];

/** All that decides the samples of a fit. */
export interface Inputs {
  pars: PmcmcParameters;
  filter: DustFilter;
  control: PmcmcControl;
  /** Each chain's start. */
  initial: number[][];
  /** The control's seed, or the one drawn in its place. */
  seed: number;
}

const RESERVED_NAMES = ["chain", "iteration", "log_prior", "log_likelihood", "log_posterior"];

function readStarts(initial: unknown, names: string[], chains: number): number[][] {
  if (isTable(initial)) {
    const columns = initial.columnNames((name) => !RESERVED_NAMES.includes(name));
    return readStarts(initial.select(columns).objects(), names, chains);
  }
  if (!Array.isArray(initial) || typeof initial[0] !== "object") {
    return Array<number[]>(chains).fill(toVector("initial", initial, names));
  }
  if (initial.every(isList)) {
    if (initial.length === names.length && initial.every((row) => row.length === chains)) {
      const column = (c: number): unknown[] => initial.map((row) => row[c]);
      return Array.from({ length: chains }, (_, c) => toVector("initial", column(c), names));
    }
    const expected = `a row for each of ${names.join(", ")} and a column for each of ${chains} chains`;
    throw badArgument("initial", expected, initial, "Or give a record of values for each chain.");
  }
  if (initial.length === chains) return initial.map((x, c) => toVector(`initial[${c}]`, x, names));
  throw new ArgumentError(`'initial' holds ${initial.length} starts, but n_chains is ${chains}.`);
}

function checkStart(pars: PmcmcParameters, start: number[], chain: number): void {
  const impossible = (cause: string): ArgumentError =>
    new ArgumentError(
      `Chain ${chain} cannot start at ${describePoint(pars.names(), start)}: ${cause}.`,
    );
  for (const [i, { name, min, max, integer, prior }] of pars.parameters.entries()) {
    const value = start[i];
    if (value < min || value > max) throw impossible(`${name} must lie from ${min} to ${max}`);
    if (integer && !Number.isInteger(value)) throw impossible(`${name} must be a whole number`);
    if (prior?.(value) === -Infinity) throw impossible(`the prior of ${name} is zero there`);
  }
}

/** Checks the arguments of a fit against each other. */
export function gatherInputs(
  pars: unknown,
  filter: unknown,
  settings: PmcmcControlOptions | undefined,
  initial: unknown,
): Inputs {
  if (!(pars instanceof PmcmcParameters)) {
    throw badArgument("pars", "the result of pmcmc_parameters(…)", pars);
  }
  if (!(filter instanceof DustFilter)) {
    throw badArgument("filter", "the result of dust_filter_create or dust_unfilter_create", filter);
  }
  if (filter.deterministic && filter.n_particles > 1) {
    throw badArgument("n_particles", "1 in an unfilter that is to be fitted", filter.n_particles);
  }
  if (!settings)
    throw badArgument("control", "the result of pmcmc_control({n_steps: …})", settings);
  const control = pmcmc_control(settings);

  const names = pars.names();
  const clash = names.find((name) => RESERVED_NAMES.includes(name));
  if (clash) {
    throw new ArgumentError(
      `A fit has its own column '${clash}'. Give that parameter another name.`,
    );
  }
  if (control.adaptive_proposal && !filter.deterministic && control.n_burnin === 0) {
    throw new ArgumentError(
      "With a particle filter, 'adaptive_proposal' works during burn-in only, and 'n_burnin' is 0. " +
        "Set it to several hundred steps or more.",
    );
  }

  const starts = readStarts(initial ?? pars.initial(), names, control.n_chains);
  starts.forEach((start, i) => checkStart(pars, start, i + 1));
  const seed = control.seed ?? Math.floor(defaultGenerator.get().real() * 2 ** 48);
  return { pars, filter, control, initial: starts, seed };
}
