import { Worker } from "node:worker_threads";
import { messageOf } from "../../base/errors.js";
import { Bell, type Message } from "./messages.js";

/** A worker thread that helps any team that rings for it. It never keeps the process alive. */
export class Helper {
  /** Why it is no longer running; null while it is. */
  ended: string | null = null;
  readonly #bell = new Int32Array(new SharedArrayBuffer(4 * Bell.length));
  readonly #worker: Worker;

  /** `thread` counts from 1, as the main thread is 0. */
  constructor(thread: number) {
    this.#worker = new Worker(new URL("./worker.js", import.meta.url), {
      workerData: { bell: this.#bell, thread },
      // Options such as --input-type and --eval belong to the main script alone.
      execArgv: [],
    });
    this.#worker.on("error", (error) => (this.ended ??= messageOf(error)));
    this.#worker.on("exit", (code) => (this.ended ??= `it exited with code ${code}`));
    this.#worker.unref();
  }

  send(message: Message): void {
    if (this.ended !== null) return;
    this.#worker.postMessage(message);
    Atomics.add(this.#bell, Bell.mail, 1);
    this.#wake();
  }

  ring(team: number): void {
    Atomics.store(this.#bell, Bell.team, team);
    this.#wake();
  }

  #wake(): void {
    Atomics.add(this.#bell, Bell.rings, 1);
    Atomics.notify(this.#bell, Bell.rings);
  }

  stop(reason: string): void {
    this.ended ??= reason;
    void this.#worker.terminate();
  }
}

/** The threads that every system and filter of this process shares. */
const helpers: Helper[] = [];

/** The first `count` helpers, starting any that are not running. */
export function hireHelpers(count: number): Helper[] {
  for (let i = 0; i < count; i++) if (helpers[i]?.ended !== null) helpers[i] = new Helper(i + 1);
  return helpers.slice(0, count);
}
