import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import {
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { FROM_CHILD_FD, TO_CHILD_FD } from "../../process/channel.js";
import { signalTree } from "../../process/kill-tree.js";
import { supervise } from "../../process/supervise.js";
import type { ProgressView } from "../task/records.js";
import { after } from "../timing.js";
import { frame, onFrames, type Order, type Reply } from "./protocol.js";

const MAIN = fileURLToPath(new URL("./child-main.js", import.meta.url));
const OUTPUT_PIECE = 1 << 20;
const PROBE = Buffer.alloc(1);
/** How long a last reply may take to come in after its sender has exited. */
const LINGER_SECONDS = 0.25;

/** How an order ended. "died" means that the child did. */
export type Answer = (Exclude<Reply, { type: "progress" }> | { type: "died"; message: string }) & {
  blobs: Uint8Array[];
};

/**
 * Both of a child's streams go to one file. All that a task printed is then there, in order, when
 * its result comes, and printing never waits for the worker.
 */
class OutputFile {
  readonly #path = join(tmpdir(), `byre-output-${randomUUID()}`);
  readonly fd: number;
  #read = 0;

  constructor() {
    const { O_CREAT, O_EXCL, O_RDWR, O_APPEND } = constants;
    this.fd = openSync(this.#path, O_CREAT | O_EXCL | O_RDWR | O_APPEND, 0o600);
    if (process.platform !== "win32") rmSync(this.#path);
  }

  /** Passes on what is new. When the writer is `atRest`, that also frees the space. */
  drain(use: (piece: Buffer) => void, atRest: boolean): void {
    // Most tasks print nothing, and this is the cheapest way to find that out.
    if (readSync(this.fd, PROBE, 0, 1, this.#read) === 0) return;
    const { size } = fstatSync(this.fd);
    while (this.#read < size) {
      const piece = Buffer.allocUnsafe(Math.min(size - this.#read, OUTPUT_PIECE));
      const length = readSync(this.fd, piece, 0, piece.length, this.#read);
      if (length === 0) break;
      this.#read += length;
      use(piece.subarray(0, length));
    }
    // Windows cannot shorten a file that is open for appending.
    if (!atRest || size < OUTPUT_PIECE || process.platform === "win32") return;
    ftruncateSync(this.fd);
    this.#read = 0;
  }

  close(): void {
    closeSync(this.fd);
    rmSync(this.#path, { force: true });
  }
}

function describeEnd(code: number | null, signal: NodeJS.Signals | null): string {
  if (!signal) return `Its process exited with status ${code}. See its log.`;
  const hint = signal === "SIGKILL" ? "The system does that when memory runs out." : "See its log.";
  return `Its process was killed by ${signal}. ${hint}`;
}

/** A process that runs user code for a worker, one order at a time. It never outlives the worker. */
export class Child {
  readonly output = new OutputFile();
  /** The hashes of the values that it has from its last task. */
  holds: ReadonlySet<string> = new Set();
  onProgress: ((value: Uint8Array, view: ProgressView) => void) | null = null;
  readonly #process: ChildProcess;
  readonly #ended: Promise<void>;
  #death: string | null = null;
  #exited = false;
  #answer: ((answer: Answer) => void) | null = null;

  constructor(variables: NodeJS.ProcessEnv, cwd: string) {
    const { fd } = this.output;
    const child = (this.#process = spawn(process.execPath, [MAIN], {
      cwd,
      env: { ...process.env, ...variables },
      stdio: ["ignore", fd, fd, "pipe", "pipe"],
      // A process group of its own lets all that a task starts be found and ended.
      detached: process.platform !== "win32",
      windowsHide: true,
    }));
    this.#ended = this.#watch(child).then((message) => {
      this.#death = message;
      this.#settle({ type: "died", message, blobs: [] });
    });
    if (child.pid === undefined) return;
    for (const stream of child.stdio) stream?.on("error", () => stream.destroy());
    onFrames<Reply>(child.stdio[FROM_CHILD_FD] as Readable, (reply, blobs) => {
      if (reply.type === "progress") this.onProgress?.(blobs[0], reply.view);
      else this.#settle({ ...reply, blobs });
    });
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  get isAlive(): boolean {
    return !this.#exited;
  }

  ask(order: Order, blobs: Uint8Array[]): Promise<Answer> {
    return new Promise((resolve) => {
      if (this.#death !== null) return resolve({ type: "died", message: this.#death, blobs: [] });
      this.#answer = resolve;
      for (const chunk of frame(order, blobs)) this.#input?.write(chunk);
    });
  }

  /** Has it exit, at once if `abruptly`, and kills it if it is still there after `grace` seconds. */
  async end(grace: number, abruptly: boolean): Promise<void> {
    if (abruptly) this.#signal("SIGTERM");
    else this.#input?.destroy();
    const cancel = after(grace, () => this.#signal("SIGKILL"));
    await this.#ended;
    cancel();
  }

  get #input(): Writable | undefined {
    return this.#process.stdio?.[TO_CHILD_FD] as Writable | undefined;
  }

  #signal(signal: NodeJS.Signals): void {
    if (this.pid !== undefined && !this.#exited) signalTree(this.pid, signal);
  }

  #settle(answer: Answer): void {
    this.#answer?.(answer);
    this.#answer = null;
  }

  /** Says how it ended, once all that it started has been killed too. */
  #watch(child: ChildProcess): Promise<string> {
    const { pid } = child;
    const release = pid === undefined ? null : supervise(pid);
    return new Promise((resolve) => {
      child.on("error", (error) => {
        this.#exited ||= pid === undefined;
        if (pid === undefined) resolve(`Its process could not be started: ${error.message}`);
      });
      child.on("exit", (code, signal) => {
        this.#exited = true;
        signalTree(pid!, "SIGKILL", true);
        release?.();
        const finish = (): void => (cancel(), resolve(describeEnd(code, signal)));
        const cancel = after(LINGER_SECONDS, finish);
        child.on("close", finish);
      });
    });
  }
}
