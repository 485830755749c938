// The entry point of the compiler's thread. It answers calls one by one, in order.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../lib/base/errors.js";
import { Notebook } from "./notebook.js";

export interface ThreadData {
  directory: string;
  /** Set by the front to give up the check that is under way. */
  cancelled: Int32Array;
}

export interface Call {
  method: keyof Notebook;
  args: unknown[];
}

export type Answer = { value: unknown } | { error: string };

const { directory, cancelled } = workerData as ThreadData;
let cancellable = false;
const notebook = new Notebook(directory, () => cancellable && Atomics.load(cancelled, 0) === 1);

function answer({ method, args }: Call): Answer {
  Atomics.store(cancelled, 0, 0);
  cancellable = method === "prepare" || method === "complete" || method === "inspect";
  try {
    return { value: Reflect.apply(notebook[method], notebook, args) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

parentPort?.on("message", (call: Call) => parentPort?.postMessage(answer(call)));
