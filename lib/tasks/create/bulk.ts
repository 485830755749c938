import { checkFunction, checkOptions } from "../../base/check.js";
import type { Table } from "../../base/tables.js";
import { bulkElements, bulkRows, callArguments, type TableRow } from "../../context/arguments.js";
import { callText, expressionText, previewLine } from "../../context/preview.js";
import { makeBundle, type HipercowBundle } from "../bundles/bundle.js";
import { openOrCreateRoot } from "../root.js";
import { checkName } from "../setup/names.js";
import { TASK_OPTIONS, createTasks, type TaskOptions, type Work } from "./create-tasks.js";

export interface BulkOptions extends TaskOptions {
  /** The bundle's name, which it takes over from any other. By default, a random one. */
  bundle_name?: string | null;
}

async function createBundle(work: Work, options: BulkOptions): Promise<HipercowBundle> {
  const { bundle_name: name = null } = options;
  if (name !== null) checkName("bundle_name", name);
  const store = openOrCreateRoot(options.root);
  let bundle: HipercowBundle | undefined;
  await createTasks(store, work, options, (ids) => (bundle = makeBundle(store, ids, name, true)));
  return bundle!;
}

/**
 * Makes a task for each row of `data`, as a bundle. `expr` is given the row, as in
 * `({beta}) => run(beta)`; a variable of `expr` that has a column's name takes the row's value too.
 */
export function task_create_bulk_expr<Row extends object, T>(
  expr: (row: Row) => T,
  data: readonly Row[],
  options?: BulkOptions,
): Promise<HipercowBundle<Awaited<T>>>;
export function task_create_bulk_expr<T, Row extends object = TableRow>(
  expr: (row: Row) => T,
  data: Table,
  options?: BulkOptions,
): Promise<HipercowBundle<Awaited<T>>>;
export async function task_create_bulk_expr(
  expr: (row: never) => unknown,
  data: Table | readonly object[],
  options: BulkOptions = {},
): Promise<HipercowBundle> {
  checkOptions("task_create_bulk_expr", options, [...TASK_OPTIONS, "bundle_name"]);
  const expression = expressionText(checkFunction("expr", expr));
  const { rows, columns } = bulkRows(data);
  const definition = { type: "expression", expression, columns } as const;
  const each = rows.map((row) => [row]);
  return createBundle({ fn: expr, capture: { hide: columns }, each, definition }, options);
}

export interface BulkCallOptions<Args> extends BulkOptions {
  /** More arguments, which follow the first in every call and are stored once. */
  args?: Args | null;
}

/** Makes a task that calls `fn` on each element of an array, or row of a table, as a bundle. */
export function task_create_bulk_call<Item, Args extends unknown[], T>(
  fn: (item: Item, ...args: Args) => T,
  data: ArrayLike<Item>,
  options?: BulkCallOptions<NoInfer<Readonly<Args>>>,
): Promise<HipercowBundle<Awaited<T>>>;
export function task_create_bulk_call<Args extends unknown[], T, Row extends object = TableRow>(
  fn: (row: Row, ...args: Args) => T,
  data: Table,
  options?: BulkCallOptions<NoInfer<Readonly<Args>>>,
): Promise<HipercowBundle<Awaited<T>>>;
export async function task_create_bulk_call(
  fn: (...args: never[]) => unknown,
  data: Table | ArrayLike<unknown>,
  options: BulkCallOptions<unknown> = {},
): Promise<HipercowBundle> {
  checkOptions("task_create_bulk_call", options, [...TASK_OPTIONS, "args", "bundle_name"]);
  const args = callArguments(options.args);
  const expression = callText(checkFunction("fn", fn), ["…", ...args.map(previewLine)]);
  const each = bulkElements(data).map((element) => [element]);
  return createBundle({ fn, each, args, definition: { type: "call", expression } }, options);
}
