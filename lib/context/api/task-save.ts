import { checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { CaptureError } from "../../capture/errors.js";
import { within } from "../../capture/references.js";
import type { Table } from "../../base/tables.js";
import type { TableRow } from "../arguments.js";
import { draftTasks, packTasks, putValues } from "../save-tasks.js";
import { isId } from "../store/ids.js";
import type { Store } from "../store/store.js";
import type { TaskId } from "../task-id.js";
import { type AnyFunction, BULK_OPTIONS, type BulkCallOptions, bulkCalls } from "./calls.js";
import { type BulkData, type DescribedCalls, keepNames, singleCall } from "./calls.js";
import { environmentOf, providedBy } from "./load.js";
import { context_log } from "./log.js";
import { announcedStore } from "./root.js";
import { type Context, openContext, type SavedContext } from "./saved.js";

type Dependencies = string | readonly string[] | null | undefined;

function checkDependencies(store: Store, given: Dependencies): string[] {
  const ids = [given ?? []].flat();
  const unknown = ids.filter((id) => !isId(id) || !store.tasks.has(id));
  if (unknown.length > 0) throw badArgument("depends_on", "ids of tasks that exist", unknown);
  return ids;
}

/** Refuses names that are sure to be undefined, which is known once all that a context gives is. */
function checkMissing(missing: string[], saved: SavedContext, provided: object | undefined): void {
  const isBare = saved.packages.attached.length + saved.sources.length === 0 && !saved.locals;
  const unknown = provided || isBare ? missing.filter((name) => !(name in (provided ?? {}))) : [];
  if (unknown.length === 0) return;
  throw new CaptureError(
    `The task refers to ${unknown.map((name) => `'${name}'`).join(", ")}, which neither this ` +
      "session nor the context defines. After editing a source, load it with {refresh: true}.",
  );
}

function saveCalls(
  calls: DescribedCalls,
  context: Context,
  dependencies: Dependencies[],
): string[] {
  const [, saved] = openContext(context);
  const store = announcedStore(context);
  const after = dependencies.map((ids) => checkDependencies(store, ids));
  const provided = providedBy(saved.id);
  const packing = packTasks(store, { ...calls, capture: { provided } });
  checkMissing(packing.packed!.missing, saved, provided);
  const environment = environmentOf(store, saved);
  const setting = {
    type: calls.each ? ("call" as const) : ("expression" as const),
    expression: calls.expression,
    directory: (!saved.home && within(store.root, process.cwd())) || ".",
    environment,
    context: saved.id,
  };
  const draft = draftTasks(store, packing, setting, environment);
  putValues(store, draft);
  store.tasks.save(
    draft.records.map((record, i) =>
      after[i].length > 0 ? { ...record, after: after[i] } : record,
    ),
  );
  putValues(store, draft);
  return draft.records.map(({ id }) => id);
}

/** Saves a function, with the variables that it refers to as they are now, as a PENDING task. */
export function task_save<T>(
  expr: () => T,
  context: Context,
  options: {
    /** Ids of tasks that exist. They are recorded for a scheduler, and never enforced. */
    depends_on?: Dependencies;
  } = {},
): TaskId<Awaited<T>> {
  const { depends_on } = checkOptions("task_save", options, ["depends_on"]);
  return saveCalls(singleCall(expr), context, [depends_on])[0];
}

/** The options of `bulk_task_save`. */
export interface BulkTaskOptions extends BulkCallOptions {
  /** Ids that every task depends on; or, if any entry is an array or null, one entry for each task. */
  depends_on?: Dependencies | readonly Dependencies[];
}

/**
 * Saves one task for each element or row of `X`, and gives their ids: by name if `X` is an object.
 * `FUN` is a function, the name of one that the context provides, or "package::name".
 */
export function bulk_task_save<Element, T = unknown>(
  X: ArrayLike<Element>,
  FUN: ((element: Element, ...rest: never) => T) | string,
  context: Context,
  options?: BulkTaskOptions & { do_call?: false },
): TaskId<Awaited<T>>[];
export function bulk_task_save<T = unknown>(
  X: Table,
  FUN: ((row: TableRow, ...rest: never) => T) | string,
  context: Context,
  options?: BulkTaskOptions & { use_names?: true },
): TaskId<Awaited<T>>[];
export function bulk_task_save<T = unknown>(
  X: ArrayLike<unknown> | Table,
  FUN: ((...args: never) => T) | string,
  context: Context,
  options?: BulkTaskOptions,
): TaskId<Awaited<T>>[];
export function bulk_task_save<Name extends string, Element, T = unknown>(
  X: Record<Name, Element>,
  FUN: ((element: Element, ...rest: never) => T) | ((...args: never) => T) | string,
  context: Context,
  options?: BulkTaskOptions,
): Record<Name, TaskId<Awaited<T>>>;
export function bulk_task_save(
  X: BulkData,
  FUN: AnyFunction | string,
  context: Context,
  options: BulkTaskOptions = {},
): string[] | Record<string, string> {
  const { depends_on } = checkOptions("bulk_task_save", options, [...BULK_OPTIONS, "depends_on"]);
  const calls = bulkCalls(X, FUN, options);
  const { length } = calls.each!;
  const isEach = Array.isArray(depends_on) && depends_on.some((ids) => typeof ids !== "string");
  if (isEach && depends_on.length !== length) {
    throw badArgument("depends_on", `a list of ${length} entries, one for each task`, depends_on);
  }
  const ids = saveCalls(calls, context, isEach ? depends_on : Array(length).fill(depends_on));
  context_log("bulk", `Saved ${length} task${length === 1 ? "" : "s"}`);
  return keepNames(ids, calls);
}
