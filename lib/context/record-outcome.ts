import { inspect } from "node:util";
import { messageOf } from "../base/errors.js";
import { pack } from "../capture/pack.js";
import { TaskError, asFailure, errorText, type Evaluation } from "./evaluate.js";
import { previewText, shorten } from "./preview.js";
import { writeAtomic } from "./store/files.js";
import type { Store } from "./store/store.js";

export const MASK = "********";

const LONGEST_ERROR_TEXT = 20_000;

interface RecordOptions {
  secrets: readonly string[];
  /** Whether an error is printed too, for the task's log. */
  print: boolean;
}

function saveResult(store: Store, id: string, bytes: Uint8Array): void {
  if (store.tasks.has(id)) writeAtomic(store.tasks.path(id, "result"), bytes, { durable: true });
}

/** Saves what a task gave and then its final state, and says whether that state is success. */
export function recordOutcome(
  store: Store,
  id: string,
  evaluation: Evaluation,
  options: RecordOptions,
): boolean {
  if (store.tasks.has(id, "outcome")) return false;
  const secrets = options.secrets.filter((secret) => secret !== "");
  const mask = (text: string): string => secrets.reduce((t, s) => t.replaceAll(s, MASK), text);
  const warnings = evaluation.warnings.map(mask);
  if (evaluation.ok) {
    try {
      saveResult(store, id, pack(evaluation.value, { base: store.root, name: "the result" }).bytes);
    } catch (cause) {
      const why = `The task ran, but its result could not be saved. ${messageOf(cause)}`;
      const error = asFailure(new TaskError(why, { cause }));
      return recordOutcome(store, id, { ok: false, error, warnings }, options);
    }
    const preview = mask(previewText(evaluation.value));
    return store.tasks.finish(id, { status: "success", saved: true, warnings, preview });
  }

  if (options.print) process.stderr.write(`${mask(inspect(evaluation.error))}\n`);
  let saved = false;
  try {
    const { bytes } = pack(evaluation.error, { base: store.root, lenient: true });
    // An error that quotes a secret is kept only as masked text.
    saved = !secrets.some((secret) => holdsText(bytes, secret));
    if (saved) saveResult(store, id, bytes);
  } catch {
    saved = false;
  }
  const { name, message, stack } = errorText(evaluation.error);
  const [brief, trace] = [message, stack].map((text) => shorten(mask(text), LONGEST_ERROR_TEXT));
  const error = { name, message: brief, stack: trace };
  store.tasks.finish(id, { status: "failure", reason: "error", saved, warnings, error });
  return false;
}

/** Whether packed bytes hold this text, in any of the encodings that V8 uses for strings. */
export function holdsText(bytes: Uint8Array, text: string): boolean {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return (["utf8", "latin1", "utf16le"] as const).some((form) => buffer.includes(text, 0, form));
}
