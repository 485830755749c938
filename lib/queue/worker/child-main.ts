// The process in which a worker's tasks run. It has no lock to lose, so it may block or crash.
import { Socket } from "node:net";
import { inspect } from "node:util";
import { runInThisContext } from "node:vm";
import { ByreError, messageOf } from "../../base/errors.js";
import { type Progress, progressSink } from "../../base/progress.js";
import { pack } from "../../capture/pack.js";
import { unpack } from "../../capture/unpack.js";
import { currentTaskState } from "../../context/current-task.js";
import { errorText, evaluate, type TaskFailure } from "../../context/evaluate.js";
import { previewLine, previewText, shorten } from "../../context/preview.js";
import { TO_CHILD_FD, writeToParent } from "../../process/channel.js";
import { ambient } from "../ambient.js";
import type { ProgressView } from "../task/records.js";
import { packParcel, unpackParcel } from "../values/parcel.js";
import { frame, onFrames, type Order, type Reply } from "./protocol.js";

const LONGEST_ERROR_TEXT = 20_000;

const input = new Socket({ fd: TO_CHILD_FD, readable: true, writable: false });
let base = process.cwd();
let values = new Map<string, Uint8Array>();
/** Whether the task has set its own progress, which byre's progress bars then leave alone. */
let reportsItself = false;
/** Fails the order that is being carried out. */
let interrupt: ((error: unknown) => void) | null = null;

const reply = (heading: Reply, blobs: Uint8Array[]): void => writeToParent(frame(heading, blobs));

function sendProgress(value: unknown, view: ProgressView): void {
  reply({ type: "progress", view }, [pack(value, { base, name: "the progress" }).bytes]);
}

const report = (progress: Progress): void => sendProgress(progress, progress);

function reportValue(value: unknown): void {
  reportsItself = true;
  const { done, total } = Object(value) as Partial<Progress>;
  if (typeof done === "number" && typeof total === "number") {
    sendProgress(value, { label: "", done, total, elapsed: 0, remaining: null, finished: false });
  } else sendProgress(value, typeof value === "string" ? shorten(value, 200) : previewLine(value));
}

async function start({ queue, base: folder }: Order & { type: "start" }, [envir]: Uint8Array[]) {
  [ambient.queue, base] = [queue, folder];
  if (envir) await (await unpack<(envir: object) => unknown>(envir, { base }))(globalThis);
}

async function runTask(order: Order & { type: "task" }, blobs: Uint8Array[]): Promise<unknown> {
  const { id, code, args = [], row = [], sent } = order;
  sent.forEach((hash, i) => values.set(hash, blobs[i]));
  const parts = new Map([...code, ...args, ...row].map((hash) => [hash, values.get(hash)!]));
  values = parts;
  const restore = <T>([hash]: string[], bind?: unknown): Promise<T> =>
    unpackParcel(
      { bytes: parts.get(hash)!, parts },
      { base, bind: bind as Record<string, unknown> },
    );
  currentTaskState.set({ id, root: base, keepDir: null, report });
  [ambient.progress, reportsItself] = [reportValue, false];
  const own = order.row ? [await restore(row)] : [];
  const shared = order.args ? await restore<unknown[]>(args) : [];
  const fn = await restore<(...args: unknown[]) => unknown>(code, order.binds ? own[0] : undefined);
  return fn(...own, ...shared);
}

async function runCode(bytes: Uint8Array): Promise<unknown> {
  const code = await unpack(bytes, { base });
  return typeof code === "function" ? code() : runInThisContext(String(code));
}

async function perform(order: Order, blobs: Uint8Array[]): Promise<[Reply, Uint8Array[]]> {
  const value = await (order.type === "task"
    ? runTask(order, blobs)
    : order.type === "start"
      ? start(order, blobs)
      : runCode(blobs[0]));
  try {
    const splitAt = order.type === "task" ? {} : { splitAt: Infinity };
    const { bytes, parts } = packParcel(value, { base, name: "the result", ...splitAt });
    const preview =
      typeof value === "number" || value === undefined ? String(value) : previewText(value);
    return [{ type: "done", parts: [...parts.keys()], preview }, [bytes, ...parts.values()]];
  } catch (cause) {
    throw new ByreError(`The task ran, but its result could not be saved. ${messageOf(cause)}`);
  }
}

function fail(thrown: TaskFailure, warnings: string[], spent: boolean): void {
  process.stderr.write(`${inspect(thrown)}\n`);
  const { name, message, stack } = errorText(thrown);
  const [brief, trace] = [message, stack].map((text) => shorten(text, LONGEST_ERROR_TEXT));
  const blobs: Uint8Array[] = [];
  try {
    blobs.push(pack(thrown, { base, lenient: true }).bytes);
  } catch {
    // Its text still gets through.
  }
  reply({ type: "failed", error: { name, message: brief, stack: trace, warnings }, spent }, blobs);
}

async function obey(order: Order, blobs: Uint8Array[]): Promise<void> {
  let spent = false;
  // With the channel out of the count, an empty event loop means that the work can never end.
  input.unref();
  const evaluation = await evaluate(
    () =>
      new Promise<[Reply, Uint8Array[]]>((resolve, reject) => {
        interrupt = (error) => ((spent = true), reject(error));
        perform(order, blobs).then(resolve, reject);
      }),
  );
  input.ref();
  interrupt = ambient.progress = null;
  currentTaskState.set(null);
  if (evaluation.ok) reply(...evaluation.value);
  else fail(evaluation.error, evaluation.warnings, spent);
}

const onStray = (error: unknown): void => (interrupt ? interrupt(error) : console.error(error));
process.on("uncaughtException", onStray).on("unhandledRejection", onStray);
process.on("beforeExit", () => {
  setImmediate(() => interrupt?.(new ByreError("The task waits on a promise that never settles.")));
});
progressSink.set(() => (progress) => ambient.progress && !reportsItself && report(progress));
input.on("close", () => process.exit()).on("error", () => input.destroy());
onFrames<Order>(input, (order, blobs) => void obey(order, blobs));
