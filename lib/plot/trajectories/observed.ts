import { checkChoice, suggest } from "../../base/check.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { asTable, type Table } from "../../base/tables.js";
import { dust_filter_data, FilterData, type FilterDataInput } from "../../dust/data/filter-data.js";
import { splitGroups } from "../../dust/data/times.js";
import { findColumn, matchName, nameKey, requireColumn } from "../../table/columns.js";
import { accumulator, isRegion, type Paths, type PathTransform, type StateRow } from "./paths.js";
import type { Strand } from "./strands.js";

export interface DataOptions {
  /**
   * Observations to draw as dots: what a filter takes, or any table with `time`. A cell may hold an
   * array by region, or there may be a `region` column. By default a fit's own; false hides that.
   */
  data?: FilterDataInput | false;
  /**
   * The column of `data` that goes with the first variable, or one for each, as {cases_inc: "cases"}.
   * By default those named as the variables are, or else the only one.
   */
  observed?: string | Readonly<Record<string, string>>;
}

const KEYS = ["time", "group", "region", "state"];

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** A filter's data, with its times and groups under the names that a plain table would use. */
function filterTable({ table, name_time, name_group }: FilterData): Table {
  const keys = new Map([
    [name_time, "time"],
    [name_group, "group"],
  ]);
  const kept = table.columnNames(
    (name) => keys.has(name) || !["time", "group"].includes(nameKey(name)),
  );
  return table.select(Object.fromEntries(kept.map((name) => [name, keys.get(name) ?? name])));
}

/** The data that go with a figure's variables. */
export class Observations {
  /** The column that belongs to each variable that has one. */
  readonly columns = new Map<string, string>();
  readonly #table: Table;
  /** Whether the user asked for data, so that finding none to draw is an error. */
  readonly #wanted: boolean;
  /** The table's rows for each of the runs' groups, or else all its rows as one group. */
  readonly #groups: number[][];

  constructor(
    data: FilterDataInput,
    options: DataOptions,
    private readonly paths: Paths,
    variables: readonly string[],
  ) {
    const isPrepared =
      data instanceof FilterData || (Array.isArray(data) && Array.isArray(data[0]));
    this.#table = isPrepared ? filterTable(dust_filter_data(data)) : asTable("data", data);
    this.#wanted = (options.data ?? options.observed) !== undefined;
    requireColumn("data", this.#table, "time");
    this.#groups = this.#splitGroups();
    const { observed = this.#guessColumns(variables) } = options;
    const pairs = typeof observed === "string" ? { [variables[0]]: observed } : observed;
    for (const [variable, name] of Object.entries(pairs)) {
      checkChoice("observed", variable, variables);
      this.columns.set(variable, requireColumn("data", this.#table, name));
    }
  }

  #column(name: string): unknown[] | undefined {
    const found = findColumn(this.#table, name);
    return found === undefined ? undefined : (this.#table.array(found) as unknown[]);
  }

  #guessColumns(variables: readonly string[]): string | Record<string, string> {
    const isObservation = (cell: unknown): boolean => typeof cell === "number" || isList(cell);
    const candidates = this.#table.columnNames(
      (name) => !KEYS.includes(nameKey(name)) && this.#column(name)!.some(isObservation),
    );
    const named = variables.flatMap((variable) => {
      const name = matchName(candidates, variable);
      return name === undefined ? [] : [[variable, name]];
    });
    if (named.length > 0) return Object.fromEntries(named);
    // Nothing says which of several variables a fit's data were compared with.
    if (candidates.length === 1 && (this.#wanted || variables.length === 1)) return candidates[0];
    if (!this.#wanted) return {};
    const expected = `the column of 'data' to draw (${candidates.join(", ")})`;
    throw badArgument("observed", expected, undefined);
  }

  /** Groups go by name, or else in sorted order, as a filter takes them. */
  #splitGroups(): number[][] {
    const { levels } = this.paths;
    const labels = this.#column("group");
    const found = labels && splitGroups("group", labels, undefined);
    if (!found || (found.size === 1 && levels.length === 1)) {
      return [Array.from({ length: this.#table.numRows() }, (_, row) => row)];
    }
    if ([...found.keys()].every((label) => levels.includes(label))) {
      return levels.map((level) => found.get(level) ?? []);
    }
    if (found.size === levels.length) return [...found.values()];
    throw new ArgumentError(
      `'data' has ${found.size} groups, but the runs have ${levels.length}. Filter the data first.`,
    );
  }

  /** Which of the data's groups goes with a strand. */
  groupOf({ group }: Strand): number {
    return this.paths.groups.indexOf(group) % this.#groups.length;
  }

  /** A region that the model lacks would silently drop out of its totals, unless it was left out. */
  #checkRegions(regions: readonly unknown[], all: readonly StateRow[]): void {
    const isComplete = all.every(({ index }, i) => index === i);
    for (const region of isComplete ? new Set(regions) : []) {
      if (all.some((row) => isRegion(row, region))) continue;
      const hint = suggest(
        String(region),
        all.map((row) => row.region),
      );
      throw new ArgumentError(
        `'data' has the region ${describe(region)}, which the runs lack.${hint}`,
      );
    }
  }

  /** The times and values that go with a strand, summed over its regions as the model's are. */
  points(strand: Strand, transform?: PathTransform): [number, number][] {
    const name = this.columns.get(strand.variable);
    if (name === undefined) return [];
    const [times, cells] = [this.#column("time")!, this.#column(name)!];
    const all = this.paths.rowsOf(strand.variable);
    const regional = all[0].index !== null;
    const inLists = cells.some(isList);
    const regions =
      regional && !inLists ? (this.#column("region") ?? this.#column("state")) : undefined;
    const byRegion = regional && (inLists || regions !== undefined);
    if (regions) this.#checkRegions(regions, all);
    if (!byRegion && strand.rows.length < all.length) {
      if (!this.#wanted) return [];
      throw new ArgumentError(
        `The column '${name}' of 'data' is not by region. ` +
          "Give an array in each cell, or a 'region' column.",
      );
    }
    const ours = this.#groups[this.groupOf(strand)].toSorted(
      (a, b) => Number(times[a]) - Number(times[b]),
    );
    const sums = new Map<number, number>();
    for (const row of byRegion ? strand.rows : [undefined]) {
      const own = new Map<number, number>();
      for (const i of ours) {
        if (regions && !isRegion(row!, regions[i])) continue;
        const [time, cell] = [times[i], cells[i]];
        const parts = !isList(cell) ? [cell] : row ? [cell[row.index!]] : Array.from(cell);
        if (typeof time !== "number" || parts.some((part) => typeof (part ?? 0) !== "number")) {
          throw new ArgumentError(
            `'data' must hold numbers, but has ${describe(cell)} at time ${describe(time)}.`,
          );
        }
        for (const part of parts) own.set(time, (own.get(time) ?? 0) + Number(part ?? NaN));
      }
      const next = accumulator(transform);
      const running = new Map([...own].map(([time, value]) => [time, next(value)]));
      // A region that has no row at some time keeps its running total.
      let last = 0;
      for (const time of transform
        ? new Set(ours.map((i) => times[i] as number))
        : running.keys()) {
        const value = running.get(time) ?? last;
        if (!Number.isNaN(value)) last = value;
        sums.set(time, (sums.get(time) ?? 0) + value);
      }
    }
    return [...sums].filter(([, value]) => !Number.isNaN(value));
  }
}

/** The observations that were given, or else those that a fit was made to. */
export function observationsOf(
  source: object,
  options: DataOptions,
  paths: Paths,
  variables: readonly string[],
): Observations | undefined {
  const fitted = (source as { filter?: { data?: unknown } }).filter?.data;
  const { data = fitted instanceof FilterData && fitted, observed } = options;
  if (data !== false) return new Observations(data, options, paths, variables);
  if (observed === undefined) return undefined;
  throw new ArgumentError("'observed' names a column of 'data', so give 'data' too.");
}
