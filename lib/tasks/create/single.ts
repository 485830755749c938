import { statSync } from "node:fs";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import { checkBoolean, checkFunction, checkOptions, checkString } from "../../base/check.js";
import { badArgument, messageOf } from "../../base/errors.js";
import { callArguments } from "../../context/arguments.js";
import { callText, expressionText, previewLine } from "../../context/preview.js";
import type { TaskId } from "../../context/task-id.js";
import { openOrCreateRoot, pathInRoot } from "../root.js";
import { checkStrings } from "../setup/names.js";
import { TASK_OPTIONS, createTasks, type TaskOptions, type Work } from "./create-tasks.js";

async function createOne(work: Work, options: TaskOptions): Promise<string> {
  return (await createTasks(openOrCreateRoot(options.root), work, options))[0];
}

/**
 * Makes a task that runs `expr`, with a copy of every variable and helper that it refers to, and
 * submits it. In a folder with no root it first makes one, with the local driver.
 */
export async function task_create_expr<T>(
  expr: () => T,
  options: TaskOptions = {},
): Promise<TaskId<Awaited<T>>> {
  checkOptions("task_create_expr", options, TASK_OPTIONS);
  const expression = expressionText(checkFunction("expr", expr));
  return createOne({ fn: expr, definition: { type: "expression", expression } }, options);
}

export interface ExplicitOptions extends TaskOptions {
  /** The only variables that are copied. Imports still resolve. By default, none. */
  export?: string | readonly string[] | null;
  /** Where their values come from. By default, the scope in which `expr` is written. */
  envir?: Record<string, unknown>;
}

function compile(code: string): () => unknown {
  try {
    return compileFunction(`return async () => (${code}\n)`)() as () => unknown;
  } catch (error) {
    throw badArgument("expr", "a function, or one JavaScript expression", code, messageOf(error));
  }
}

/** Makes a task from a function, or an expression as text, copying only the variables named. */
export async function task_create_explicit<T = unknown>(
  expr: (() => T) | string,
  options: ExplicitOptions = {},
): Promise<TaskId<Awaited<T>>> {
  checkOptions("task_create_explicit", options, [...TASK_OPTIONS, "export", "envir"]);
  const fn = typeof expr === "string" ? compile(expr) : checkFunction("expr", expr);
  const expression = typeof expr === "string" ? expr : expressionText(expr);
  const definition = { type: "explicit", expression } as const;
  const names = checkStrings("export", options.export);
  const { envir } = options;
  if (envir === undefined) return createOne({ fn, capture: { only: names }, definition }, options);
  const absent = names.find((name) => !(name in Object(envir)));
  if (absent !== undefined) throw badArgument("export", "names that 'envir' has", absent);
  const each = [[Object.fromEntries(names.map((name) => [name, envir[name]]))]];
  const capture = { only: [], hide: names };
  return createOne({ fn, capture, each, definition: { ...definition, columns: names } }, options);
}

/** Makes a task that calls `fn` with `args`. An imported function travels by name. */
export function task_create_call<Args extends unknown[], T>(
  fn: (...args: Args) => T,
  args: NoInfer<Readonly<Args>>,
  options?: TaskOptions,
): Promise<TaskId<Awaited<T>>>;
export function task_create_call<T>(
  fn: () => T,
  args?: null,
  options?: TaskOptions,
): Promise<TaskId<Awaited<T>>>;
export async function task_create_call(
  fn: (...args: never[]) => unknown,
  args?: unknown,
  options: TaskOptions = {},
): Promise<TaskId> {
  checkOptions("task_create_call", options, TASK_OPTIONS);
  const given = callArguments(args);
  const expression = callText(checkFunction("fn", fn), given.map(previewLine));
  return createOne({ fn, args: given, definition: { type: "call", expression } }, options);
}

/** Makes a task that runs a JavaScript or TypeScript file inside the root. Its result is null. */
export async function task_create_script(
  script: string,
  options: TaskOptions & {
    /** Whether it runs from its own folder, and not the working directory. False by default. */
    chdir?: boolean;
    /** Whether its text is printed at the top of the log. True by default. */
    echo?: boolean;
  } = {},
): Promise<TaskId<null>> {
  checkOptions("task_create_script", options, [...TASK_OPTIONS, "chdir", "echo"]);
  const chdir = checkBoolean("chdir", options.chdir ?? false);
  const echo = checkBoolean("echo", options.echo ?? true);
  if (!statSync(checkString("script", script), { throwIfNoEntry: false })?.isFile()) {
    throw badArgument("script", "a file that exists", script);
  }
  const store = openOrCreateRoot(options.root);
  const path = pathInRoot(store, resolve(script));
  if (path === null) throw badArgument("script", `inside the root, '${store.root}'`, script);
  const definition = { type: "script", expression: path, script: { path, chdir, echo } } as const;
  return (await createTasks(store, { fn: null, definition }, options))[0];
}
