import { checkChoice, suggest } from "../../base/check.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { asTable, isTable, type TableLike } from "../../base/tables.js";
import { ResultArray } from "../../dust/result-array.js";
import { findColumn, requireColumn } from "../../table/columns.js";
import type { Look } from "../panels/options.js";
import {
  checkTransform,
  Paths,
  summarise,
  type PathSource,
  type PathTransform,
  type PoolOptions,
} from "../trajectories/paths.js";
import { findState, OUTLYING, usStates, type UsState } from "./states.js";

/**
 * A value for each state: a table with a `state` column, an object or Map by state, 48 numbers in
 * the alphabetical order of the contiguous states, or runs of a model whose regions are states.
 */
export type MapSource =
  | PathSource
  | TableLike
  | ArrayLike<number | null>
  | ReadonlyMap<string, number | null>
  | Readonly<Record<string, number | null>>;

export interface MapValueOptions extends PoolOptions {
  /** The model's variable, or the table's column, to show. By default the only one. */
  variable?: string;
  /** For runs of a model, the time to show. Default: the last. */
  time?: number;
  /** For runs of a model, the group to show, by name or by index from 0. */
  group?: string | number;
  /** For runs of a model, how their values become one. Default "mean". */
  average?: "mean" | "median";
  /** For runs of a model, shows the sum so far, or the chance of any value above 0 so far. */
  transform?: PathTransform;
}

/** Values by whatever names the states were given, and what they are values of. */
interface Entries {
  entries: (readonly [unknown, unknown])[];
  label?: string;
}

function inOrder(values: readonly unknown[]): Entries["entries"] {
  const contiguous = usStates().filter(({ code }) => !OUTLYING.includes(code));
  if (values.length === contiguous.length)
    return contiguous.map(({ name }, i) => [name, values[i]]);
  throw new ArgumentError(
    `Values that name no states must be 48, in alphabetical order of state, but there are ${values.length}.`,
  );
}

function onlyOne(variable: string | undefined, candidates: readonly string[]): string {
  return checkChoice(
    "variable",
    variable ?? (candidates.length === 1 ? candidates[0] : undefined),
    candidates,
  );
}

function fromPaths(paths: Paths, options: Look<MapValueOptions>): Entries {
  const regional = [...paths.variables]
    .filter(([, [{ index }]]) => index !== null)
    .map(([name]) => name);
  if (regional.length === 0)
    throw new ArgumentError("'x' has no variable with a value for each state.");
  const variable = onlyOne(options.variable, regional);
  const { time = paths.time.at(-1), group = paths.groups.length > 1 ? undefined : 0 } = options;
  const when = paths.time.indexOf(time!);
  if (when < 0)
    throw badArgument(
      "time",
      `one of the times of 'x', from ${paths.time[0]} to ${paths.time.at(-1)}`,
      time,
    );
  const which = typeof group === "number" ? group : paths.groups.indexOf(group!);
  if (!(which in paths.groups))
    throw badArgument(
      "group",
      `the name or index of one of ${describe(paths.groups)}`,
      group,
      "To use them all, give {pool_groups: true}.",
    );
  const average = checkChoice("average", options.average ?? "mean", ["mean", "median"]);
  const transform = checkTransform(options.transform);
  const rows = paths.rowsOf(variable).toSorted((a, b) => a.index! - b.index!);
  const values = rows.map((row) =>
    summarise(
      paths.series([row], which, transform)[when].sort(),
      average === "mean" ? average : 0.5,
    ),
  );
  const name = options.show(variable);
  const words = [name, transform ?? [], paths.draws > 1 ? `${average} of the runs` : []].flat();
  const unnamed = /^(Region |\[)\d/.test(rows[0].region);
  return {
    entries: unnamed ? inOrder(values) : rows.map(({ region }, i) => [region, values[i]]),
    label:
      transform === "any"
        ? `Chance of any ${name} by time ${time}`
        : `${words.join(", ")}, at time ${time}`,
  };
}

function fromTable(source: unknown, { variable, show }: Look<MapValueOptions>): Entries {
  const table = asTable("x", source);
  const state =
    findColumn(table, "state") ?? findColumn(table, "region") ?? requireColumn("x", table, "state");
  const numeric = table.columnNames(
    (name) =>
      name !== state && (table.array(name) as unknown[]).some((cell) => typeof cell === "number"),
  );
  const label = variable ? requireColumn("x", table, variable) : onlyOne(undefined, numeric);
  const values = table.array(label);
  return {
    entries: Array.from(table.array(state), (name, i) => [name, values[i]]),
    label: show(label),
  };
}

function entriesOf(source: MapSource, options: Look<MapValueOptions>): Entries {
  if (typeof source !== "object" || source === null || source instanceof Promise) {
    throw badArgument(
      "x",
      "a value for each state, or runs of a model",
      source,
      source instanceof Promise ? "Await it first." : undefined,
    );
  }
  if (source instanceof ResultArray || "trajectories" in source || "predicted" in source) {
    return fromPaths(new Paths(source as PathSource, options), options);
  }
  const unused = (["time", "group", "pool_groups", "average", "transform"] as const).find(
    (name) => options[name] !== undefined,
  );
  if (unused)
    throw new ArgumentError(
      `'${unused}' applies only to runs of a model. Filter or sum the values first.`,
    );
  if (source instanceof Map) return { entries: [...source] };
  const list =
    Array.isArray(source) || ArrayBuffer.isView(source)
      ? Array.from(source as ArrayLike<unknown>)
      : undefined;
  if (isTable(source) || list?.some((item) => typeof item === "object" && item))
    return fromTable(source, options);
  return { entries: list ? inOrder(list) : Object.entries(source) };
}

/** The value of each state that has one, and what they are values of. */
export function mapValues(
  source: MapSource,
  options: Look<MapValueOptions>,
): { values: Map<UsState, number | null>; label?: string } {
  const { entries, label } = entriesOf(source, options);
  const values = new Map<UsState, number | null>();
  for (const [name, value] of entries) {
    const state = findState(name);
    if (!state) {
      const hint = suggest(
        String(name),
        usStates().map((known) => known.name),
      );
      throw new ArgumentError(`${describe(name)} is not a US state.${hint}`);
    }
    if (values.has(state)) {
      throw new ArgumentError(
        `${state.name} has more than one value. Keep one row for each state, as groupby and rollup do.`,
      );
    }
    const missing = value === null || value === undefined || Number.isNaN(value);
    if (!missing && !Number.isFinite(value))
      throw badArgument(state.name, "a finite number or null", value);
    values.set(state, missing ? null : (value as number));
  }
  if ([...values.values()].every((value) => value === null))
    throw new ArgumentError("'x' has no values to show.");
  return { values, label };
}
