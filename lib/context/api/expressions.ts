import { checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import type { Table } from "../../base/tables.js";
import { packTasks } from "../save-tasks.js";
import { isId } from "../store/ids.js";
import type { OwnArguments } from "../store/records.js";
import { restoreCall } from "../stored-value.js";
import { type AnyFunction, BULK_OPTIONS, type BulkCallOptions, bulkCalls } from "./calls.js";
import { type BulkData, type DescribedCalls, keepNames, singleCall } from "./calls.js";
import { type ContextDb, storeOf } from "./root.js";

declare const result: unique symbol;

/** A call whose function and variables are in a store. It is plain JSON, for a queue of your own. */
export interface PreparedExpression<T = unknown> {
  /** The call as text. */
  expr: string;
  /** The start of each copied variable as text, by name. */
  locals: Record<string, string>;
  /** The hash of the function with its variables. */
  code: string;
  /** A bulk element's own arguments, and the hash of those that follow. */
  own?: OwnArguments;
  args?: string;
  readonly [result]?: T;
}

function prepare(calls: DescribedCalls, db: ContextDb): PreparedExpression[] {
  const store = storeOf(db);
  const { own, values, fields } = packTasks(store, calls);
  for (const [hash, bytes] of values) {
    // No task refers to these, so only a pin keeps them.
    store.values.pin(hash);
    store.values.put(bytes, hash);
  }
  const shared = {
    expr: calls.expression,
    locals: Object.fromEntries(fields.locals.map(({ name, preview }) => [name, preview])),
    code: fields.code!,
    ...(fields.args && { args: fields.args }),
  };
  return own?.map((args) => ({ ...shared, own: args })) ?? [shared];
}

/** Stores a function with the variables that it refers to, without making a task. */
export function prepare_expression<T>(expr: () => T, db: ContextDb): PreparedExpression<T> {
  return prepare(singleCall(expr), db)[0] as PreparedExpression<T>;
}

/** As `prepare_expression`, for each call that `bulk_task_save` would make. */
export function bulk_prepare_expression<T = unknown>(
  X: ArrayLike<unknown> | Table,
  FUN: ((...args: never) => T) | string,
  db: ContextDb,
  options?: BulkCallOptions,
): PreparedExpression<T>[];
export function bulk_prepare_expression<Name extends string, T = unknown>(
  X: Record<Name, unknown>,
  FUN: ((...args: never) => T) | string,
  db: ContextDb,
  options?: BulkCallOptions,
): Record<Name, PreparedExpression<T>>;
export function bulk_prepare_expression(
  X: BulkData,
  FUN: AnyFunction | string,
  db: ContextDb,
  options: BulkCallOptions = {},
): PreparedExpression[] | Record<string, PreparedExpression> {
  const calls = bulkCalls(X, FUN, checkOptions("bulk_prepare_expression", options, BULK_OPTIONS));
  return keepNames(prepare(calls, db), calls);
}

/** A prepared call as a function to run, with a fresh copy of its variables. */
export async function restore_locals<T>(
  dat: PreparedExpression<T>,
  db: ContextDb,
): Promise<() => T> {
  if (!isId(dat?.code)) throw badArgument("dat", "what prepare_expression gives", dat);
  return (await restoreCall(storeOf(db), dat, dat.own)) as () => T;
}
