import { checkChoice, suggest } from "../../base/check.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { ResultArray } from "../../dust/result-array.js";
import { quantile } from "../../pmcmc/diagnostics/ranks.js";
import type { PmcmcFit } from "../../pmcmc/fit/fit.js";
import type { PmcmcTrajectories } from "../../pmcmc/fit/trajectories.js";
import { nameKey } from "../../table/columns.js";

/** A simulation, a filter's trajectories, a fit that saved them, or a forecast from a fit. */
export type PathSource =
  ResultArray | PmcmcTrajectories | Pick<PmcmcFit, "trajectories" | "filter">;

/** "cumulative" is the running sum over the times; "any" is 1 once a value has been above 0. */
export type PathTransform = "cumulative" | "any";

/** One row of the state: a variable, or one element of it, such as a region's. */
export interface StateRow {
  row: number;
  /** Its place in the variable, from 0; null for a variable that is one number. */
  index: number | null;
  /** The model's own name for the element. */
  label: string | undefined;
}

/** "NEW MEXICO" as "New Mexico". Codes such as "TX" stay as they are. */
export function properName(name: string): string {
  if (name.length < 4 || !/^[A-Z ]+$/.test(name)) return name;
  return name.replace(/\B\w+/g, (rest) => rest.toLowerCase());
}

export function regionName(variable: string, { index, label }: StateRow): string {
  if (label !== undefined) return properName(label);
  if (index === null) return "";
  return variable.endsWith("_region") ? `Region ${index}` : `[${index}]`;
}

/** Applies a transform to values in order of time. A missing one is passed over. */
export function accumulator(transform: PathTransform | undefined): (value: number) => number {
  let sum = 0;
  return (value) => {
    if (!transform || Number.isNaN(value)) return value;
    sum += transform === "any" ? Number(value > 0) : value;
    return transform === "any" ? Math.sign(sum) : sum;
  };
}

export function checkTransform(transform: unknown): PathTransform | undefined {
  return transform === undefined
    ? undefined
    : checkChoice("transform", transform, ["cumulative", "any"]);
}

/** The quantile, or the mean, of the draws at one time. NaN if any is not a number. */
export function summarise(sorted: Float64Array, what: number | "mean"): number {
  if (Number.isNaN(sorted.at(-1))) return NaN;
  return what === "mean" ? sorted.reduce((a, b) => a + b) / sorted.length : quantile(sorted, what);
}

function trajectoriesOf(source: PathSource): {
  state: ResultArray;
  predicted?: readonly boolean[];
} {
  if (source instanceof ResultArray) return { state: source };
  const inner = (source as Partial<PmcmcFit> | null)?.trajectories;
  if (inner === null) {
    throw new ArgumentError(
      "This fit has no trajectories. Run it with pmcmc_control({save_trajectories: true}).",
    );
  }
  const found = inner ?? (source as PmcmcTrajectories | null);
  if (found?.state instanceof ResultArray) return found;
  const fix = source instanceof Promise ? "Await it first." : undefined;
  throw badArgument("x", "a simulation, a fit or a forecast", source, fix);
}

/** Runs of a model over time, read by variable, region and group. */
export class Paths {
  readonly time: readonly number[];
  /** How many particles or samples there are. */
  readonly draws: number;
  /** One blank name if there are no groups. */
  readonly groups: readonly string[];
  readonly variables = new Map<string, StateRow[]>();
  /** The last time before the forecast, if there is one. */
  readonly forecastFrom: number | undefined;
  readonly #data: Float64Array;
  readonly #strides = { draw: 0, group: 0, time: 0 };

  constructor(source: PathSource) {
    const { state: array, predicted = [] } = trajectoriesOf(source);
    const names = array.axes.map(({ name }) => name).join();
    const { rows } = array.axes[0];
    if (
      !rows ||
      !/^state(,particle|,sample)?(,group)?,time$/.test(names) ||
      array.data.length === 0
    ) {
      throw new ArgumentError(
        `'x' must hold the state at some times, as dust_system_simulate gives, but its axes are [${names}].`,
      );
    }
    this.#data = array.data;
    this.time = array.labels("time").map(Number);
    this.groups = names.includes("group")
      ? array.labels("group").map((group) => (typeof group === "number" ? `Group ${group}` : group))
      : [""];
    this.draws = /particle|sample/.test(names) ? array.shape[1] : 1;
    const [draw, group] = [array.shape[0], array.shape[0] * this.draws];
    this.#strides = { draw, group, time: group * this.groups.length };
    const first = predicted.indexOf(true);
    this.forecastFrom = first < 0 ? undefined : this.time[Math.max(0, first - 1)];
    const seen = new Set<number>();
    rows.positions.forEach((position, row) => {
      if (seen.size === seen.add(position).size) return;
      const { name, shape, offset, labels } = rows.layout.variableAt(position);
      const index = shape.length > 0 ? position - offset : null;
      const entry = { row, index, label: labels?.[position - offset] };
      if (!this.variables.get(name)?.push(entry)) this.variables.set(name, [entry]);
    });
  }

  /** The rows of a variable, or of those of its regions that are named or numbered. */
  rowsOf(variable: string, regions?: readonly (string | number)[]): StateRow[] {
    const rows = this.variables.get(variable) ?? [];
    if (!regions || rows[0].index === null) return rows;
    const names = rows.map((row) => regionName(variable, row));
    return [...new Set(regions)].map((region) => {
      const found = rows.find(
        ({ index }, i) => index === region || nameKey(names[i]) === nameKey(String(region)),
      );
      if (found) return found;
      const hint = suggest(String(region), names) || ` It has ${describe(names)}.`;
      throw new ArgumentError(
        `'regions' holds ${describe(region)}, which ${variable} lacks.${hint}`,
      );
    });
  }

  /** For each time, each draw's sum over `rows`, which are transformed one by one. */
  series(rows: readonly StateRow[], group: number, transform?: PathTransform): Float64Array[] {
    const strides = this.#strides;
    const sums = this.time.map(() => new Float64Array(this.draws));
    for (let draw = 0; draw < this.draws; draw++) {
      for (const { row } of rows) {
        const start = row + draw * strides.draw + group * strides.group;
        const next = accumulator(transform);
        sums.forEach((sum, t) => (sum[draw] += next(this.#data[start + t * strides.time])));
      }
    }
    return sums;
  }
}
