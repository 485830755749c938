import { Worker } from "node:worker_threads";
import type { Notebook } from "../language/notebook.js";
import type { Answer, Call, ThreadData } from "../language/thread.js";

type Method = keyof Notebook;

/** The checker's recursion follows the depth of the user's code and types. */
const STACK_MB = 16;
/** The compiler notices a cancellation only between declarations, and one can take minutes. */
const CANCEL_MS = 2000;

class Abandoned extends Error {}

/** The front's handle on the compiler, which has a thread so that the sockets never wait on it. */
export class LanguageClient {
  #worker: Worker | undefined;
  readonly #waiting: { resolve(value: never): void; reject(error: Error): void }[] = [];
  readonly #cancelled = new Int32Array(new SharedArrayBuffer(4));
  /** The calls that tell a new thread what the notebook has declared. */
  #memory: Call[] = [];

  constructor(private readonly directory: string) {}

  call<M extends Method>(
    method: M,
    ...args: Parameters<Notebook[M]>
  ): Promise<ReturnType<Notebook[M]>> {
    const worker = this.#worker ?? this.#start();
    if (method === "forget") this.#memory = [];
    if (method === "remember") this.#memory.push({ method, args });
    return new Promise((resolve, reject) => {
      this.#waiting.push({ resolve, reject });
      worker.postMessage({ method, args });
    });
  }

  /** A call that nothing waits for. */
  tell<M extends Method>(method: M, ...args: Parameters<Notebook[M]>): void {
    this.call(method, ...args).catch((error) => {
      if (!(error instanceof Abandoned)) console.error("byre kernel:", error);
    });
  }

  /** Gives up the check that is under way, if there is one. */
  cancel(): void {
    Atomics.store(this.#cancelled, 0, 1);
    const last = this.#waiting.at(-1);
    setTimeout(() => {
      if (last && this.#waiting.includes(last)) this.#drop(new Abandoned("It was interrupted."));
    }, CANCEL_MS);
  }

  /** The next call starts another thread. */
  #drop(reason: Error): void {
    void this.#worker?.removeAllListeners("message").terminate();
    this.#worker = undefined;
    for (const caller of this.#waiting.splice(0)) caller.reject(reason);
  }

  #start(): Worker {
    const workerData: ThreadData = { directory: this.directory, cancelled: this.#cancelled };
    const worker = new Worker(new URL("../language/thread.js", import.meta.url), {
      workerData,
      resourceLimits: { stackSizeMb: STACK_MB, maxYoungGenerationSizeMb: 96 },
    });
    this.#worker = worker;
    worker.on("message", (answer: Answer) => {
      const caller = this.#waiting.shift();
      if ("error" in answer) caller?.reject(new Error(answer.error));
      else caller?.resolve(answer.value as never);
    });
    worker.once("error", (error: Error) => {
      if (worker === this.#worker) this.#drop(error);
    });
    for (const call of this.#memory) {
      this.#waiting.push({ resolve() {}, reject() {} });
      worker.postMessage(call);
    }
    return worker;
  }
}
