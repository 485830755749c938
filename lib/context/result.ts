import { messageOf } from "../base/errors.js";
import { TaskError, asFailure, type TaskFailure } from "./evaluate.js";
import { unseal } from "./secrets.js";
import { StoreError, readBytes } from "./store/files.js";
import type { Outcome } from "./store/records.js";
import type { Store } from "./store/store.js";
import { unpackStored } from "./stored-value.js";

async function savedValue(store: Store, id: string, key?: string): Promise<unknown> {
  const path = store.tasks.path(id, "result");
  const bytes = readBytes(path);
  if (!bytes) throw new StoreError(`The result '${path}' is missing. Use task_retry.`);
  try {
    return await unpackStored(store, key ? unseal(bytes, key, "it") : bytes);
  } catch (cause) {
    throw new StoreError(`Cannot restore the result '${path}': ${messageOf(cause)}`, { cause });
  }
}

async function failureOf(store: Store, id: string, outcome: Outcome): Promise<TaskFailure> {
  // An error whose class no longer loads is still worth having as text.
  const saved = outcome.saved ? await savedValue(store, id).catch(() => null) : null;
  const { name = "TaskError", message = "The task was cancelled.", stack } = outcome.error ?? {};
  const error =
    saved instanceof Error
      ? saved
      : Object.assign(new TaskError(message), { name, stack: stack || `${name}: ${message}` });
  const failure = asFailure(error, outcome.warnings);
  if (outcome.reason !== "error") failure.reason = outcome.reason;
  return failure;
}

/** The value of a task that has ended, or else its error. */
export async function readResult(store: Store, id: string): Promise<unknown> {
  const outcome = store.tasks.outcome(id);
  if (!outcome) throw new StoreError(`The task '${id}' has not ended, so it has no result.`);
  if (outcome.status !== "success") return failureOf(store, id, outcome);
  return outcome.saved ? savedValue(store, id, outcome.key) : null;
}
