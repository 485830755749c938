import { appendFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { checkOptions, checkString } from "../../base/check.js";
import { ArgumentError, badArgument, ByreError, codeOf } from "../../base/errors.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import { ProcessError } from "../../process/errors.js";
import { node_script } from "../../process/script.js";
import { overlayGlobal } from "../../scope/attach.js";
import { with_message_sink, with_output_sink } from "../../scope/sink.js";
import { readResult } from "../result.js";
import { type Run, runTask } from "../run-task.js";
import type { Store } from "../store/store.js";
import type { TaskId } from "../task-id.js";
import { type LoadedContext, loadingOf, useContextLibrary } from "./load.js";
import { beginTask, endTask } from "./prepare.js";
import { announcedStore, type ContextDb } from "./root.js";
import { findSaved, openContext } from "./saved.js";
import { forgetRuns } from "./task-edit.js";

const EXTERNAL_MAIN = fileURLToPath(new URL("./external-main.js", import.meta.url));

function checkBelongs(store: Store, id: string, context: string): void {
  const own = store.definition(store.tasks.record(id).definition).context;
  if (own === context) return;
  const fix = own ? `Use the context '${own}'.` : "Use task_eval for a task that has none.";
  throw new ArgumentError(`The task '${id}' was not saved in the context '${context}'. ${fix}`);
}

/** Empties a log file, and gives the function that adds to it and to the task's own log. */
function logWriter(store: Store, id: string, name: string, file: string): (text: string) => void {
  const paths = new Set([resolve(checkString(name, file)), store.tasks.path(id, "log")]);
  try {
    writeFileSync(file, "");
  } catch (error) {
    throw badArgument(name, "a file that can be written", file, `(${codeOf(error)})`);
  }
  return (text) => paths.forEach((path) => appendFileSync(path, text));
}

/**
 * Runs a task in this process, even one that has run before, and gives its value. If the task
 * throws, it gives the error, with its `trace` and `warnings`, and the status is ERROR.
 */
export async function task_run<T>(
  id: TaskId<T>,
  context: LoadedContext,
  options: SignalOption & {
    /** A file that takes all of the output, which `task_log` then has too. Default: none. */
    filename?: string | null;
  } = {},
): Promise<T> {
  const { filename = null } = checkOptions("task_run", options, ["filename", "signal"]);
  const signal = effectiveSignal(options.signal);
  const [, saved] = openContext(context);
  const { values, library } = loadingOf(context);
  const store = announcedStore(context);
  checkBelongs(store, id, saved.id);
  signal?.throwIfAborted();
  const sink = filename === null ? null : { write: logWriter(store, id, "filename", filename) };
  forgetRuns(store, [id]);

  const prepare = async (run: Run) => {
    run.onEnd = endTask;
    // Another context, or the session, may have taken these names since the load.
    for (const entry of Object.entries(values)) run.defer(overlayGlobal(...entry).undo);
    useContextLibrary(library);
    return beginTask(run);
  };
  const run = (): Promise<boolean | null> => runTask(store, id, { prepare, signal });
  const succeeded = await (sink
    ? with_output_sink(sink, () => with_message_sink(sink, run))
    : run());
  signal?.throwIfAborted();
  if (succeeded === null) throw new ByreError(`Another process has taken the task '${id}'.`);
  return readResult(store, id) as Promise<T>;
}

/**
 * Runs a task in a new process, which loads the context with the id or name `identifier`. All that
 * it prints goes to `path_log`. It gives null however the task ends: ask for its status or result.
 */
export async function task_run_external(
  root: ContextDb,
  identifier: string,
  task_id: string,
  path_log: string,
  options: SignalOption = {},
): Promise<null> {
  const signal = effectiveSignal(checkOptions("task_run_external", options, ["signal"]).signal);
  const store = announcedStore(root);
  checkBelongs(store, task_id, findSaved(store, identifier).id);
  signal?.throwIfAborted();
  const block_callback = logWriter(store, task_id, "path_log", path_log);
  forgetRuns(store, [task_id]);
  let why = "Its process exited before it had a result.";
  try {
    const cmdargs = [store.root, task_id];
    await node_script(EXTERNAL_MAIN, {
      cmdargs,
      stderr: "2>&1",
      show: false,
      block_callback,
      signal,
    });
  } catch (error) {
    if (!(error instanceof ProcessError)) {
      store.tasks.finish(task_id, { status: "cancelled" });
      throw error;
    }
    why = `Its process ended with status ${error.status} before it had a result.`;
  }
  store.tasks.fail(task_id, "crashed", `The task failed. ${why} See its log.`);
  return null;
}
