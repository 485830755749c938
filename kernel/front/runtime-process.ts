import { spawn, type ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import type { Readable, Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import {
  FROM_RUNTIME_FD,
  TO_RUNTIME_FD,
  type FromRuntime,
  type ToRuntime,
} from "../runtime/messages.js";
import { OutputOrder } from "./output-order.js";

const ENTRY = fileURLToPath(new URL("../runtime/launch.js", import.meta.url));
/** A process that outlives the runtime can hold its pipes open for ever. */
const DRAIN_MS = 500;
/** Longer than the runtime gives itself to clean up, shorter than Jupyter gives the kernel. */
const SHUTDOWN_MS = 2300;
const OUT_OF_MEMORY = /heap out of memory|Fatal (process out of memory|JavaScript (OOM|invalid))/;

export interface RuntimeListener {
  message(message: FromRuntime): void;
  text(name: "stdout" | "stderr", text: string): void;
  /** `reason` completes the sentence "The process that runs cells …". */
  ended(reason: string): void;
}

/** The child process that runs the user's code. */
export class RuntimeProcess {
  readonly #child: ChildProcess;
  readonly #ended: Promise<void>;
  #lastWords = "";

  constructor(directory: string, listener: RuntimeListener) {
    const token = randomBytes(6).toString("hex");
    const order = new OutputOrder(token, listener.message, (name, text) => {
      if (name === "stderr") this.#lastWords = (this.#lastWords + text).slice(-20_000);
      listener.text(name, text);
    });
    // Stopping a loop skips Node's record of the callbacks that it is in, so that is not checked.
    const child = spawn(process.execPath, ["--no-force-async-hooks-checks", ENTRY, token], {
      cwd: directory,
      stdio: ["ignore", "pipe", "pipe", "pipe", "pipe"],
      // Its own group, by which all that it starts can be ended. Windows ends such a tree itself.
      detached: process.platform !== "win32",
      windowsHide: true,
    });
    this.#child = child;
    const read = (fd: number, add: (chunk: string) => void): void =>
      void (child.stdio[fd] as Readable).setEncoding("utf8").on("data", add);
    read(1, (chunk) => order.addText("stdout", chunk));
    read(2, (chunk) => order.addText("stderr", chunk));
    read(FROM_RUNTIME_FD, (chunk) => order.addMessages(chunk));
    // A broken pipe means that the process has ended, which is reported below.
    for (const pipe of child.stdio) pipe?.on("error", () => {});

    const closed = new Promise((resolve) => child.once("close", resolve));
    this.#ended = new Promise<string>((resolve) => {
      child.once("error", (error) => resolve(`could not start (${error.message})`));
      child.once("exit", (code, signal) =>
        resolve(signal ? `was ended by ${signal}` : `exited with status ${code}`),
      );
    }).then(async (how) => {
      this.#kill();
      await Promise.race([closed, sleep(DRAIN_MS)]);
      for (const pipe of child.stdio) pipe?.destroy();
      order.end();
      listener.ended(this.#explain(how));
    });
  }

  send(message: ToRuntime): void {
    (this.#child.stdio[TO_RUNTIME_FD] as Writable).write(`${JSON.stringify(message)}\n`);
  }

  /** Lets the runtime undo what cells have deferred, then ends it with all that it started. */
  async stop(): Promise<void> {
    this.send({ type: "shutdown" });
    const timer = setTimeout(() => this.#kill(), SHUTDOWN_MS);
    await this.#ended;
    clearTimeout(timer);
  }

  #explain(how: string): string {
    if (OUT_OF_MEMORY.test(this.#lastWords)) {
      return (
        "ran out of memory. To allow more, start Jupyter with " +
        "NODE_OPTIONS=--max-old-space-size=MEGABYTES"
      );
    }
    return how.endsWith("SIGKILL") ? `${how}, as the system does when memory runs out` : how;
  }

  #kill(): void {
    const { pid } = this.#child;
    try {
      if (pid !== undefined && process.platform !== "win32") process.kill(-pid, "SIGKILL");
      else this.#child.kill("SIGKILL");
    } catch {
      // Nothing is left of the group.
    }
  }
}
