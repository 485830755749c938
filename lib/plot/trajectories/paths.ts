import { checkBoolean, checkChoice, suggest } from "../../base/check.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { ResultArray } from "../../dust/result-array.js";
import { quantile } from "../../pmcmc/diagnostics/ranks.js";
import type { PmcmcFit } from "../../pmcmc/fit/fit.js";
import type { PmcmcTrajectories } from "../../pmcmc/fit/trajectories.js";
import { nameKey } from "../../table/columns.js";
import { isPlain } from "../defaults.js";

/** A simulation, a filter's trajectories, a fit that saved them, or a forecast from a fit. */
export type PathSource =
  ResultArray | PmcmcTrajectories | Pick<PmcmcFit, "trajectories" | "filter">;

/** Runs to compare, each under its name. They must have the same variables, size and times. */
export type Scenarios = Readonly<Record<string, PathSource>>;

export interface PoolOptions {
  /** Whether groups count as further runs, as when each has one draw from a posterior. Default false. */
  pool_groups?: boolean;
}

/** "cumulative" is the running sum over the times; "any" is 1 once a value has been above 0. */
export type PathTransform = "cumulative" | "any";

/** One row of the state: a variable, or one element of it, such as a region's. */
export interface StateRow {
  row: number;
  /** Its place in the variable, from 0; null for a variable that is one number. */
  index: number | null;
  /** What a figure calls the element; blank for a variable that is one number. */
  region: string;
}

/** "NEW MEXICO" as "New Mexico". Codes such as "TX" stay as they are. */
function properName(name: string): string {
  if (name.length < 4 || !/^[A-Z ]+$/.test(name)) return name;
  return name.replace(/\B\w+/g, (rest) => rest.toLowerCase());
}

/** Whether a name, or an index from 0, stands for this row's region. */
export function isRegion({ index, region }: StateRow, given: unknown): boolean {
  return given === index || (typeof given === "string" && nameKey(given) === nameKey(region));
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

export function isScenarios(source: unknown): source is Scenarios {
  if (!isPlain(source) || "predicted" in source || "trajectories" in source) return false;
  return Object.keys(source).length > 0;
}

interface Runs {
  state: ResultArray;
  predicted?: readonly boolean[];
}

function runsOf(argument: string, source: PathSource): Runs {
  const inner = (source as Partial<PmcmcFit> | null)?.trajectories;
  if (inner === null) {
    throw new ArgumentError(
      "This fit has no trajectories. Run it with pmcmc_control({save_trajectories: true}).",
    );
  }
  const runs = source instanceof ResultArray ? { state: source } : (inner ?? (source as Runs));
  if (!(runs?.state instanceof ResultArray)) {
    const fix = source instanceof Promise ? "Await it first." : undefined;
    throw badArgument(argument, "a simulation, a fit or a forecast", source, fix);
  }
  const axes = runs.state.axes.map(({ name }) => name).join();
  if (/^state(,particle|,sample)?(,group)?,time$/.test(axes) && runs.state.data.length > 0) {
    return runs;
  }
  throw new ArgumentError(
    `'${argument}' must hold the state at some times, as dust_system_simulate gives, ` +
      `but its axes are [${axes}].`,
  );
}

/** Refuses scenarios that cannot share axes. */
function checkAlike(names: readonly string[], arrays: readonly ResultArray[]): void {
  const aspects: Record<string, (array: ResultArray) => unknown> = {
    variables: (array) => array.labels("state"),
    times: (array) => array.labels("time"),
    "number of runs": (array) => array.shape,
  };
  for (const [aspect, of] of Object.entries(aspects)) {
    const odd = arrays.findIndex((array) => String(of(array)) !== String(of(arrays[0])));
    if (odd < 0) continue;
    throw new ArgumentError(
      `Scenarios must have the same ${aspect}, but '${names[0]}' and '${names[odd]}' do not.`,
    );
  }
}

function variablesOf({ axes: [{ rows }] }: ResultArray): Map<string, StateRow[]> {
  const variables = new Map<string, StateRow[]>();
  const seen = new Set<number>();
  rows?.positions.forEach((position, row) => {
    if (seen.has(position)) return;
    seen.add(position);
    const { name, shape, offset, labels } = rows.layout.variableAt(position);
    const index = shape.length > 0 ? position - offset : null;
    const unnamed = name.endsWith("_region") ? `Region ${index}` : `[${index}]`;
    const region = index === null ? "" : properName(labels?.[index] ?? unnamed);
    if (!variables.has(name)) variables.set(name, []);
    variables.get(name)!.push({ row, index, region });
  });
  return variables;
}

/** Runs of a model over time, read by variable, region and group. A scenario counts as a group. */
export class Paths {
  readonly time: readonly number[];
  /** How many particles or samples there are. */
  readonly draws: number;
  /** The groups as the runs label them, or one blank if there are none. */
  readonly levels: readonly (string | number)[];
  /** The name of each group in each scenario. */
  readonly groups: readonly string[];
  readonly variables: ReadonlyMap<string, StateRow[]>;
  /** The last time before the forecast, if there is one. */
  readonly forecastFrom: number | undefined;
  readonly #arrays: ResultArray[];

  constructor(source: PathSource | Scenarios, { pool_groups = false }: PoolOptions) {
    const named = isScenarios(source) ? Object.entries(source) : [["", source] as const];
    const names = named.map(([name]) => name);
    const runs = named.map(([name, each]) => runsOf(name ? `x.${name}` : "x", each));
    this.#arrays = runs.map(({ state }) => state);
    if (runs.length > 1) checkAlike(names, this.#arrays);
    const [{ state, predicted = [] }] = runs;
    this.time = state.labels("time").map(Number);
    const apart =
      !checkBoolean("pool_groups", pool_groups) && state.axes.some(({ name }) => name === "group");
    this.levels = apart ? state.labels("group") : [""];
    this.draws = state.data.length / state.shape[0] / this.levels.length / this.time.length;
    const own = this.levels.map((level) => (typeof level === "number" ? `Group ${level}` : level));
    this.groups = names.flatMap((name) =>
      own.map((group) => [name, group].filter(Boolean).join(", ")),
    );
    this.variables = variablesOf(state);
    const first = predicted.indexOf(true);
    this.forecastFrom = first < 0 ? undefined : this.time[Math.max(0, first - 1)];
  }

  /** The rows of a variable, or of those of its regions that are named or numbered. */
  rowsOf(variable: string, regions?: readonly (string | number)[]): StateRow[] {
    const rows = this.variables.get(variable) ?? [];
    if (!regions || rows[0].index === null) return rows;
    const found = regions.map((region) => {
      const row = rows.find((candidate) => isRegion(candidate, region));
      if (row) return row;
      const names = rows.map((candidate) => candidate.region);
      const hint = suggest(String(region), names) || ` It has ${describe(names)}.`;
      throw new ArgumentError(
        `'regions' holds ${describe(region)}, which ${variable} lacks.${hint}`,
      );
    });
    return [...new Set(found)];
  }

  /** For each time, each draw's sum over `rows`, which are transformed one by one. */
  series(rows: readonly StateRow[], group: number, transform?: PathTransform): Float64Array[] {
    const levels = this.levels.length;
    const { data, shape } = this.#arrays[Math.floor(group / levels)];
    const groupSize = shape[0] * this.draws;
    const sums = this.time.map(() => new Float64Array(this.draws));
    for (let draw = 0; draw < this.draws; draw++) {
      for (const { row } of rows) {
        const start = row + draw * shape[0] + (group % levels) * groupSize;
        const next = accumulator(transform);
        sums.forEach((sum, t) => (sum[draw] += next(data[start + t * levels * groupSize])));
      }
    }
    return sums;
  }
}
