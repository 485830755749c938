import { checkFunction } from "../../base/check.js";
import type { Table } from "../../base/tables.js";
import { bulkElements, bulkRows, callArguments, type TableRow } from "../../context/arguments.js";
import { callText, expressionText, previewLine } from "../../context/preview.js";
import type { TaskId } from "../../context/task-id.js";
import { queueFor } from "../controller.js";
import { type RrqTaskOptions, submit, TASK_OPTIONS } from "./submit.js";

/** Queues a task that runs `expr`, with a copy of every variable and helper that it refers to. */
export async function rrq_task_create_expr<T>(
  expr: () => T,
  options: RrqTaskOptions = {},
): Promise<TaskId<Awaited<T>>> {
  const queue = queueFor("rrq_task_create_expr", options, TASK_OPTIONS);
  const expression = expressionText(checkFunction("expr", expr));
  return (await submit(queue, { type: "expression", expression, fn: expr }, options))[0];
}

/** Queues a task that calls `fn` with `args`. An imported function travels by name. */
export function rrq_task_create_call<Args extends unknown[], T>(
  fn: (...args: Args) => T,
  args: NoInfer<Readonly<Args>>,
  options?: RrqTaskOptions,
): Promise<TaskId<Awaited<T>>>;
export function rrq_task_create_call<T>(
  fn: () => T,
  args?: null,
  options?: RrqTaskOptions,
): Promise<TaskId<Awaited<T>>>;
export async function rrq_task_create_call<Args extends unknown[]>(
  fn: (...args: Args) => unknown,
  args?: Readonly<Args> | null,
  options: RrqTaskOptions = {},
): Promise<TaskId> {
  const queue = queueFor("rrq_task_create_call", options, TASK_OPTIONS);
  const given = callArguments(args);
  const expression = callText(checkFunction("fn", fn), given.map(previewLine));
  return (await submit(queue, { type: "call", expression, fn, args: given }, options))[0];
}

/**
 * Queues a task for each row of `data`. `expr` is given the row, as in `({beta}) => run(beta)`;
 * a variable of `expr` that has a column's name takes the row's value too.
 */
export function rrq_task_create_bulk_expr<Row extends object, T>(
  expr: (row: Row) => T,
  data: readonly Row[],
  options?: RrqTaskOptions,
): Promise<TaskId<Awaited<T>>[]>;
export function rrq_task_create_bulk_expr<T, Row extends object = TableRow>(
  expr: (row: Row) => T,
  data: Table,
  options?: RrqTaskOptions,
): Promise<TaskId<Awaited<T>>[]>;
export async function rrq_task_create_bulk_expr(
  expr: (row: never) => unknown,
  data: Table | readonly object[],
  options: RrqTaskOptions = {},
): Promise<TaskId[]> {
  const queue = queueFor("rrq_task_create_bulk_expr", options, TASK_OPTIONS);
  const expression = expressionText(checkFunction("expr", expr));
  const { rows, columns } = bulkRows(data);
  return submit(queue, { type: "expression", expression, fn: expr, each: rows, columns }, options);
}

/** The options of `rrq_task_create_bulk_call`. */
export interface RrqBulkCallOptions<Args> extends RrqTaskOptions {
  /** More arguments, which follow the first in every call and are stored once. */
  args?: Args | null;
}

/** Queues a task that calls `fn` on each element of an array, or on each row of a table. */
export function rrq_task_create_bulk_call<Item, Args extends unknown[], T>(
  fn: (item: Item, ...args: Args) => T,
  data: ArrayLike<Item>,
  options?: RrqBulkCallOptions<NoInfer<Readonly<Args>>>,
): Promise<TaskId<Awaited<T>>[]>;
export function rrq_task_create_bulk_call<Args extends unknown[], T, Row extends object = TableRow>(
  fn: (row: Row, ...args: Args) => T,
  data: Table,
  options?: RrqBulkCallOptions<NoInfer<Readonly<Args>>>,
): Promise<TaskId<Awaited<T>>[]>;
export async function rrq_task_create_bulk_call<Args extends unknown[]>(
  fn: (first: never, ...args: Args) => unknown,
  data: Table | ArrayLike<unknown>,
  options: RrqBulkCallOptions<Readonly<Args>> = {},
): Promise<TaskId[]> {
  const queue = queueFor("rrq_task_create_bulk_call", options, [...TASK_OPTIONS, "args"]);
  const args = callArguments(options.args);
  const expression = callText(checkFunction("fn", fn), ["…", ...args.map(previewLine)]);
  return submit(queue, { type: "call", expression, fn, each: bulkElements(data), args }, options);
}
