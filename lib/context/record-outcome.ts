import { readFileSync } from "node:fs";
import { messageOf } from "../base/errors.js";
import { pack } from "../capture/pack.js";
import { TaskError, asFailure, errorText, type Evaluation, type TaskFailure } from "./evaluate.js";
import { previewText, shorten } from "./preview.js";
import { MASK, holdsSecret, mask, seal } from "./secrets.js";
import { isDiskFull, writeAtomic } from "./store/files.js";
import type { Outcome } from "./store/records.js";
import type { Store } from "./store/store.js";

const LONGEST_ERROR_TEXT = 20_000;
const PROBE_BYTES = 8192;

function saveResult(store: Store, id: string, bytes: Uint8Array): void {
  if (store.tasks.has(id)) writeAtomic(store.tasks.path(id, "result"), bytes, { durable: true });
}

/** Saves a value, encrypted if it holds a secret. */
function saveValue(
  store: Store,
  id: string,
  value: unknown,
  secrets: readonly string[],
): Pick<Outcome, "preview" | "key"> {
  const { bytes } = pack(value, { base: store.root, name: "the result" });
  if (!holdsSecret(bytes, secrets)) {
    saveResult(store, id, bytes);
    return { preview: mask(previewText(value), secrets) };
  }
  const { key } = store.definition(store.tasks.record(id).definition);
  saveResult(store, id, seal(bytes, readFileSync(key!)));
  return { preview: MASK, key };
}

/** Saves an error with its class, and says whether it did. One that quotes a secret is not saved. */
function saveError(store: Store, id: string, error: Error, secrets: readonly string[]): boolean {
  try {
    const { bytes } = pack(error, { base: store.root, lenient: true });
    if (holdsSecret(bytes, secrets)) return false;
    saveResult(store, id, bytes);
    return true;
  } catch {
    return false;
  }
}

/** Saves a value, or gives the reason why it cannot be saved. It throws if nothing at all can. */
function trySaving(
  store: Store,
  id: string,
  value: unknown,
  secrets: readonly string[],
): ReturnType<typeof saveValue> | TaskFailure {
  for (let hasRoom = false; ; hasRoom = true) {
    try {
      return saveValue(store, id, value, secrets);
    } catch (cause) {
      if (hasRoom || !isDiskFull(cause)) {
        const why = `The task ran, but its result could not be saved. ${messageOf(cause)}`;
        return asFailure(new TaskError(why, { cause }));
      }
      // Tells a result that is too large from a disk that takes nothing, which is worth waiting on.
      saveResult(store, id, new Uint8Array(PROBE_BYTES));
    }
  }
}

/** Saves what a task gave and then its final state, and says whether that state is success. */
export function recordOutcome(
  store: Store,
  id: string,
  evaluation: Evaluation,
  secrets: readonly string[],
): boolean {
  if (store.tasks.has(id, "outcome")) return false;
  const warnings = evaluation.warnings.map((text) => mask(text, secrets));
  const ending = evaluation.ok ? trySaving(store, id, evaluation.value, secrets) : evaluation.error;
  if (!("trace" in ending)) {
    return store.tasks.finish(id, { status: "success", saved: true, warnings, ...ending });
  }
  const saved = saveError(store, id, ending, secrets);
  const { name, message, stack } = errorText(ending);
  const brief = (text: string): string => shorten(mask(text, secrets), LONGEST_ERROR_TEXT);
  const error = { name: brief(name), message: brief(message), stack: brief(stack) };
  store.tasks.finish(id, { status: "failure", reason: "error", saved, warnings, error });
  return false;
}
