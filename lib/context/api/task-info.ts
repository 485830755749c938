import { checkBoolean, checkChoice, checkOptions } from "../../base/check.js";
import { badArgument, ByreError } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { checkStrings } from "../../process/options.js";
import { previewLine } from "../preview.js";
import { isAlive } from "../process-identity.js";
import { readResult } from "../result.js";
import { readBytes } from "../store/files.js";
import { checkId, isId } from "../store/ids.js";
import { type Definition, now, type TaskRecord } from "../store/records.js";
import type { Store } from "../store/store.js";
import type { TaskId } from "../task-id.js";
import { type ParsedLog, parseLog } from "./log.js";
import { type ContextDb, storeOf } from "./root.js";

/** Where a task stands. "ORPHAN": the process that was running it has gone. "MISSING": no such task. */
export type ContextTaskStatus =
  "PENDING" | "RUNNING" | "COMPLETE" | "ERROR" | "CANCELLED" | "ORPHAN" | "MISSING";

/** One id, or an array of them. */
export type Ids = string | readonly string[];

/** One answer for one id, and an array of them for an array. */
export type ForEach<Given extends Ids, T> = Given extends string ? T : T[];

/** A task has no result to give. */
export class UnfetchableTask extends ByreError {
  override name = "UnfetchableTask";

  constructor(
    readonly task_id: string,
    readonly task_status: ContextTaskStatus,
  ) {
    super(`The task '${task_id}' has no result, as its status is ${task_status}.`);
  }
}

export function forEach<Given extends Ids, T>(
  ids: Given,
  of: (id: string) => T,
): ForEach<Given, T> {
  if (ids === null || ids === undefined)
    throw badArgument("ids", "a task's id or an array of them", ids);
  const answers = checkStrings("ids", ids).map((id) => of(id));
  return (typeof ids === "string" ? answers[0] : answers) as ForEach<Given, T>;
}

const WORDS = {
  created: "PENDING",
  submitted: "PENDING",
  running: "RUNNING",
  success: "COMPLETE",
  failure: "ERROR",
  cancelled: "CANCELLED",
} as const;

export function statusOf(store: Store, id: string): ContextTaskStatus {
  if (!isId(id)) return "MISSING";
  // Asked first, so that a process which finishes its task and then exits is not taken for lost.
  const start = store.tasks.has(id, "outcome") ? null : store.tasks.start(id);
  const isGone = start !== null && isAlive(start.process) === false;
  const status = store.tasks.status(id);
  if (status === null) return "MISSING";
  return status === "running" && isGone ? "ORPHAN" : WORDS[status];
}

const recordOf = (store: Store, id: string): TaskRecord | null =>
  isId(id) ? store.tasks.find(id) : null;

/** The status of each task. With `named`, an object of them by id. */
export function task_status<Given extends Ids>(
  ids: Given,
  db: ContextDb,
  options?: { named?: false },
): ForEach<Given, ContextTaskStatus>;
export function task_status(
  ids: Ids,
  db: ContextDb,
  options: { named: true },
): Record<string, ContextTaskStatus>;
export function task_status(ids: Ids, db: ContextDb, options: { named?: boolean } = {}): unknown {
  const { named = false } = checkOptions("task_status", options, ["named"]);
  const store = storeOf(db);
  if (!checkBoolean("named", named)) return forEach(ids, (id) => statusOf(store, id));
  return Object.fromEntries(checkStrings("ids", ids).map((id) => [id, statusOf(store, id)]));
}

/** Whether each task exists. */
export function task_exists<Given extends Ids>(ids: Given, db: ContextDb): ForEach<Given, boolean> {
  const { tasks } = storeOf(db);
  return forEach(ids, (id) => isId(id) && tasks.has(id));
}

/** The ids of all of a root's tasks, oldest first. */
export function task_list(db: ContextDb): string[] {
  const { tasks } = storeOf(db);
  const records = tasks.ids().flatMap((id) => tasks.find(id) ?? []);
  return records.sort((a, b) => a.created - b.created).map(({ id }) => id);
}

/** The id of each task's context; null for an unknown task, or one that has none. */
export function task_context_id<Given extends Ids>(
  ids: Given,
  db: ContextDb,
): ForEach<Given, string | null> {
  const store = storeOf(db);
  return forEach(ids, (id) => {
    const record = recordOf(store, id);
    return (record && store.definition(record.definition).context) ?? null;
  });
}

/**
 * A finished task's value, or the error that it failed with. For any other task it rejects with an
 * `UnfetchableTask`, or gives that if `allow_incomplete` is true.
 */
export function task_result<T>(
  id: TaskId<T>,
  db: ContextDb,
  options?: { allow_incomplete?: false },
): Promise<T>;
export function task_result<T>(
  id: TaskId<T>,
  db: ContextDb,
  options: { allow_incomplete: boolean },
): Promise<T | UnfetchableTask>;
export async function task_result(
  id: string,
  db: ContextDb,
  options: { allow_incomplete?: boolean } = {},
): Promise<unknown> {
  const { allow_incomplete = false } = checkOptions("task_result", options, ["allow_incomplete"]);
  checkBoolean("allow_incomplete", allow_incomplete);
  const store = storeOf(db);
  const status = statusOf(store, typeof id === "string" ? id : checkId("id", id));
  if (status === "COMPLETE" || status === "ERROR") return readResult(store, id);
  if (allow_incomplete) return new UnfetchableTask(id, status);
  throw new UnfetchableTask(id, status);
}

/** A task's call as text, with a bulk's own arguments in their place. */
export function callOf({ expression, type }: Definition, { args }: TaskRecord): string {
  const gap = type === "call" ? expression.lastIndexOf("(…") + 1 : 0;
  if (!args || gap === 0) return expression;
  const own = "json" in args ? args.json.map(previewLine).join(", ") : args.preview;
  return expression.slice(0, gap) + own + expression.slice(gap + 1);
}

/** A task's call as text. With `locals`, that as `expr` beside the start of each copied variable. */
export function task_expr(id: string, db: ContextDb, options?: { locals?: false }): string;
export function task_expr(
  id: string,
  db: ContextDb,
  options: { locals: true },
): { expr: string; locals: Record<string, string> };
export function task_expr(id: string, db: ContextDb, options: { locals?: boolean } = {}): unknown {
  const { locals = false } = checkOptions("task_expr", options, ["locals"]);
  const store = storeOf(db);
  const record = store.tasks.record(id);
  const definition = store.definition(record.definition);
  const expr = callOf(definition, record);
  if (!checkBoolean("locals", locals)) return expr;
  return {
    expr,
    locals: Object.fromEntries(definition.locals.map(({ name, preview }) => [name, preview])),
  };
}

/** The name of the function that each task's code starts by calling; failing that, the code's hash. */
export function task_function_name<Given extends Ids>(
  ids: Given,
  db: ContextDb,
): ForEach<Given, string> {
  const store = storeOf(db);
  return forEach(ids, (id) => {
    const { expression, code } = store.definition(store.tasks.record(id).definition);
    const name = /^(?:await\s+)?(?!function\b)((?:[\w@/.:-]+::)?[\p{ID_Continue}$.]+)\(/u.exec(
      expression,
    )?.[1];
    return name ?? code ?? expression;
  });
}

/** The dependencies of each task that has any. With `named`, an object of them by id. */
export function task_deps(ids: Ids, db: ContextDb, options?: { named?: false }): string[][];
export function task_deps(
  ids: Ids,
  db: ContextDb,
  options: { named: true },
): Record<string, string[]>;
export function task_deps(ids: Ids, db: ContextDb, options: { named?: boolean } = {}): unknown {
  const { named = false } = checkOptions("task_deps", options, ["named"]);
  const store = storeOf(db);
  const entries = checkStrings("ids", ids).flatMap((id) => {
    const record = recordOf(store, id);
    const dependencies = record?.after ?? record?.depends_on ?? [];
    return dependencies.length > 0 ? [[id, dependencies] as const] : [];
  });
  return checkBoolean("named", named)
    ? Object.fromEntries(entries)
    : entries.map(([, list]) => list);
}

const SECONDS_IN = { secs: 1, mins: 60, hours: 3600, days: 86_400, weeks: 604_800 };

/**
 * A table of `task_id`, the dates `submitted`, `started` and `finished`, and how long each task was
 * `waiting`, `running` and then `idle`. An open interval runs to now, and one not begun is null.
 */
export function task_times(
  ids: Ids,
  db: ContextDb,
  options: {
    /** Default "secs". */
    unit_elapsed?: keyof typeof SECONDS_IN;
    /** Whether the rows are in order of submission, as by default, or of `ids`. */
    sorted?: boolean;
  } = {},
): Table {
  checkOptions("task_times", options, ["unit_elapsed", "sorted"]);
  const units = Object.keys(SECONDS_IN) as (keyof typeof SECONDS_IN)[];
  const unit = SECONDS_IN[checkChoice("unit_elapsed", options.unit_elapsed ?? "secs", units)];
  const store = storeOf(db);
  const rows = checkStrings("ids", ids).map((id) => {
    const submitted = recordOf(store, id)?.created;
    if (submitted === undefined) return { id };
    const finished = store.tasks.outcome(id)?.time;
    return { id, submitted, started: store.tasks.start(id)?.time, finished };
  });
  const present = now();
  if (checkBoolean("sorted", options.sorted ?? true)) {
    rows.sort((a, b) => (a.submitted ?? present + 1) - (b.submitted ?? present + 1));
  }
  const date = (time?: number): Date | null => (time === undefined ? null : new Date(1000 * time));
  const span = (from?: number, to = present): number | null =>
    from === undefined ? null : (to - from) / unit;
  return arquero().table({
    task_id: rows.map(({ id }) => id),
    submitted: rows.map(({ submitted }) => date(submitted)),
    started: rows.map(({ started }) => date(started)),
    finished: rows.map(({ finished }) => date(finished)),
    waiting: rows.map(({ submitted, started, finished }) => span(submitted, started ?? finished)),
    running: rows.map(({ started, finished }) => span(started, finished)),
    idle: rows.map(({ finished }) => span(finished)),
  });
}

/** A task's log, split into its entries; or its lines if `parse` is false. It throws if there is none. */
export function task_log(id: string, root: ContextDb, options?: { parse?: true }): ParsedLog;
export function task_log(id: string, root: ContextDb, options: { parse: false }): string[];
export function task_log(id: string, root: ContextDb, options: { parse?: boolean } = {}): unknown {
  const { parse = true } = checkOptions("task_log", options, ["parse"]);
  const { tasks } = storeOf(root);
  const text = readBytes(tasks.path(tasks.record(id).id, "log"))?.toString();
  if (text === undefined) {
    throw new ByreError(
      `The task '${id}' has no log. It gets one when it runs in a process of its own, or with a filename.`,
    );
  }
  const lines = text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/);
  return checkBoolean("parse", parse) ? parseLog(lines) : lines;
}
