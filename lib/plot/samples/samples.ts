import { checkChoice, checkNumber } from "../../base/check.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { asTable, isTable, type TableLike } from "../../base/tables.js";
import { PmcmcFit } from "../../pmcmc/fit/fit.js";
import { findColumn } from "../../table/columns.js";
import type { FigureOptions, Look } from "../panels/options.js";

/** A fit, or a table of its samples with a column for each parameter and perhaps `chain`. */
export type SampleSource = Pick<PmcmcFit, "names" | "pars" | "probabilities"> | TableLike;

export interface SampleOptions extends FigureOptions {
  /** The parameters to show, in order. By default, all. */
  parameters?: readonly string[];
  /** Values to mark, such as those that simulated the data. */
  truth?: Readonly<Record<string, number>>;
}

/** The samples of one parameter, and what is known of it. */
export interface Quantity {
  name: string;
  /** What a figure calls it. */
  label: string;
  values: Float64Array;
  integer: boolean;
  /** Its bounds, if they are known. */
  min?: number;
  max?: number;
  /** The log of its prior density. */
  prior?: ((value: number) => number) | null;
  truth?: number;
}

export interface Samples {
  quantities: Quantity[];
  /** The rows of each chain, by its number. */
  chains: Map<string, number[]>;
  iteration: ArrayLike<number> | undefined;
  fit: PmcmcFit | undefined;
}

const MOST_PARAMETERS = 60;

function finite(name: string, column: ArrayLike<unknown>): Float64Array {
  return Float64Array.from(column, (value, row) => {
    if (Number.isFinite(value)) return value as number;
    throw new ArgumentError(
      `Sample ${row} of '${name}' is ${describe(value)}, not a finite number.`,
    );
  });
}

/** `extras` are the fit's log densities to show when `parameters` does not say. */
export function samplesOf(
  source: SampleSource,
  { parameters, truth = {}, show }: Look<SampleOptions>,
  extras: readonly string[] = [],
): Samples {
  const fit = source instanceof PmcmcFit ? (source as PmcmcFit) : undefined;
  if (!fit && !isTable(source) && !Array.isArray(source)) {
    const fix = source instanceof Promise ? "Await it first." : undefined;
    throw badArgument("fit", "a fit, as pmcmc gives, or a table of samples", source, fix);
  }
  const table = fit ? fit.pars.assign(fit.probabilities) : asTable("fit", source);
  if (table.numRows() === 0) throw new ArgumentError("'fit' has no samples to show.");
  const [chain, iteration] = ["chain", "iteration"].map((name) => findColumn(table, name));
  const known = table.columnNames((name) => name !== chain && name !== iteration);
  const usual = fit
    ? [...fit.names, ...extras]
    : known.filter((name) => typeof table.get(name, 0) === "number");
  const names = parameters ?? usual;
  if (!Array.isArray(names) || names.length === 0 || names.length > MOST_PARAMETERS) {
    throw badArgument("parameters", `an array of 1 to ${MOST_PARAMETERS} names`, names);
  }
  if (typeof truth !== "object" || truth === null)
    throw badArgument("truth", "an object such as {beta: 0.2}", truth);
  for (const [name, value] of Object.entries(truth)) {
    checkNumber(`truth.${checkChoice("truth", name, known)}`, value);
  }
  const quantities = names.map((name): Quantity => {
    const values = finite(name, table.array(checkChoice("parameters", name, known)));
    const declared = fit?.parameters.parameters.find((parameter) => parameter.name === name);
    const integer = declared?.integer ?? values.every(Number.isInteger);
    return { ...declared, name, label: show(name), values, integer, truth: truth[name] };
  });
  const chains = new Map<string, number[]>();
  const labels: ArrayLike<unknown> = chain ? table.array(chain) : [];
  for (let row = 0; row < table.numRows(); row++) {
    const label = String(labels[row] ?? 1);
    if (!chains.get(label)?.push(row)) chains.set(label, [row]);
  }
  const steps = iteration === undefined ? undefined : finite(iteration, table.array(iteration));
  return { quantities, chains, iteration: steps, fit };
}

/** At most `most` of `items`, evenly spaced. */
export function thinned<T>(items: ArrayLike<T>, most: number): T[] {
  const length = Math.min(most, items.length);
  return Array.from({ length }, (_, i) => items[Math.floor((i * items.length) / length)]);
}
