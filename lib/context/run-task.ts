import { addAbortListener, once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { ByreError } from "../base/errors.js";
import { progressSink } from "../base/progress.js";
import { forgetFile, importFrom } from "../capture/modules/loader.js";
import { setDir } from "../scope/dir.js";
import { with_seed } from "../scope/seed.js";
import { currentTaskState } from "./current-task.js";
import type { EnvironmentSpec } from "./environment.js";
import { evaluate } from "./evaluate.js";
import { ProgressFile } from "./progress-file.js";
import { provenanceChanges, provenanceOf } from "./provenance.js";
import { recordOutcome } from "./record-outcome.js";
import { mask } from "./secrets.js";
import { isDiskFull } from "./store/files.js";
import type { Definition, TaskRecord } from "./store/records.js";
import type { Store } from "./store/store.js";
import { restoreCall } from "./stored-value.js";

const DISK_RETRY_MS = 1000;

/** A task that this process has claimed. */
export interface Run {
  store: Store;
  record: TaskRecord;
  definition: Definition;
  /** Has `undo` run when the task ends, last in first out. */
  defer(undo: () => unknown): void;
  /** Values to keep out of the text that is stored about the outcome. */
  secrets: string[];
  /** The folder that the task runs in, which `prepare` may change. */
  directory: string;
  /** Told whether it succeeded, before its final state is written. */
  onEnd?(succeeded: boolean): void;
}

export interface RunOptions {
  /** Whether this process exists for the task alone, and ends with it. False by default. */
  dedicated?: boolean;
  /** Sets the process up, in the project's folder, and returns the environment that it loads. */
  prepare(run: Run): Promise<EnvironmentSpec>;
  /** Fails the task with its reason, and undoes what was set up. */
  signal?: AbortSignal | undefined;
}

function noteProvenance({ store, record, definition }: Run, loaded: EnvironmentSpec): void {
  const { provenance: atCreation } = definition;
  const current = provenanceOf(definition, loaded, store.root);
  if (provenanceChanges(atCreation, current).length > 0) {
    store.tasks.note(record.id, "provenance", current);
  }
  if (!record.retry_of) return;
  const changes = provenanceChanges(store.tasks.provenance(record.retry_of) ?? atCreation, current);
  if (changes.length > 0) console.warn(`Changed since the last attempt: ${changes.join(", ")}.`);
}

async function runScript({ store, definition, defer }: Run, dedicated: boolean): Promise<null> {
  const { path, chdir, echo } = definition.script!;
  const file = resolve(store.root, path);
  if (echo) console.log("%s", readFileSync(file, "utf8").trimEnd().replace(/^/gm, "> "));
  if (chdir) defer(setDir(dirname(file)).undo);
  forgetFile(file);
  await importFrom(file, store.root);
  // As under `node script.js`, it is over only when all that it started is.
  if (dedicated && !definition.parallel) await once(process, "beforeExit");
  const status = dedicated && Number(process.exitCode);
  if (status) throw new ByreError(`The script ended with the exit status ${status}.`);
  return null;
}

async function callFunction({ store, record, definition }: Run): Promise<unknown> {
  return (await restoreCall(store, definition, record.args))();
}

/** Rejects when a process is brought down by an uncaught error, or has nothing left to wait for. */
function doom(): Promise<never> {
  return new Promise((_, reject) => {
    process.on("uncaughtException", reject).on("unhandledRejection", reject);
    process.once("beforeExit", () => {
      setImmediate(() => reject(new ByreError("The task waits on a promise that never settles.")));
    });
  });
}

async function perform(run: Run, options: RunOptions): Promise<unknown> {
  const { store, record, definition, defer } = run;
  const { dedicated = false, prepare } = options;
  defer(setDir(store.root).undo);
  noteProvenance(run, await prepare(run));
  options.signal?.throwIfAborted();
  const { directory } = run;
  if (!existsSync(directory)) throw new ByreError(`The task's folder '${directory}' has gone.`);
  defer(setDir(directory).undo);
  const progress = new ProgressFile(store, record.id, run.secrets);
  defer(() => progress.flush());
  const keepDir = store.tasks.path(
    record.retry_of ? store.tasks.chain(record.id)[0] : record.id,
    "keep",
  );
  const task = { id: record.id, root: store.root, keepDir, report: progress.report };
  const work = () => (definition.script ? runScript(run, dedicated) : callFunction(run));
  return currentTaskState.run(task, () =>
    progressSink.run(
      () => progress.report,
      () => with_seed(record.seed, work),
    ),
  );
}

/** Waits out a full disk, so that neither a finished run nor the queue behind it is lost. */
async function whenThereIsSpace<T>(write: () => T): Promise<T> {
  for (;;) {
    try {
      return write();
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      await sleep(DISK_RETRY_MS);
    }
  }
}

/**
 * Claims a stored task, runs it in this process and records how it went. Says whether it
 * succeeded; null, with nothing run, if it has ended or another process has it.
 */
export async function runTask(
  store: Store,
  id: string,
  options: RunOptions,
): Promise<boolean | null> {
  const { dedicated = false, signal } = options;
  const attempt = dedicated ? whenThereIsSpace : <T>(write: () => T): T => write();
  if (!(await attempt(() => store.tasks.has(id) && store.tasks.claim(id, dedicated)))) return null;
  const undos: (() => unknown)[] = [];
  const secrets: string[] = [];
  let run: Run | undefined;
  const evaluation = await evaluate(() => {
    const record = store.tasks.record(id);
    const definition = store.definition(record.definition);
    run = {
      store,
      record,
      definition,
      secrets,
      directory: resolve(store.root, definition.directory),
      defer: (undo: () => unknown) => void undos.push(undo),
    };
    const aborted = new Promise<never>((_, reject) => {
      const listener = signal && addAbortListener(signal, () => reject(signal.reason));
      undos.push(() => listener?.[Symbol.dispose]());
    });
    return Promise.race([...(dedicated ? [doom()] : []), aborted, perform(run, options)]);
  });
  for (const undo of undos.reverse()) {
    const undone = await evaluate(undo);
    if (!undone.ok) console.error("Tidying up after the task failed:", undone.error);
  }
  run?.onEnd?.(evaluation.ok);
  if (dedicated && !evaluation.ok) console.error("%s", mask(inspect(evaluation.error), secrets));
  return attempt(() => recordOutcome(store, id, evaluation, secrets));
}
