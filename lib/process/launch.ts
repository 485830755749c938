import { AsyncResource } from "node:async_hooks";
import { type ChildProcess, spawn, type StdioOptions } from "node:child_process";
import { EventEmitter } from "node:events";
import { closeSync, openSync } from "node:fs";
import type { Socket } from "node:net";
import { constants } from "node:os";
import { resolve } from "node:path";
import { badArgument, codeOf } from "../base/errors.js";
import type { Evidence } from "./failure.js";
import { signalTree } from "./kill-tree.js";
import { type BackgroundOptions, checkLaunch, childEnvironment } from "./options.js";
import { Output } from "./output.js";
import { killAtExit, supervise } from "./supervise.js";

/** How long the output of a child that has exited may stay open, as an orphan of its may hold it. */
const LINGER_MS = 250;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface LaunchPlan {
  /** The arguments of `node`. */
  args: string[];
  /** How many pipes it gets beyond the usual three. */
  pipes?: number;
  /** Whether all of its output is kept, wherever else it goes. */
  keep?: boolean;
  /** Whether it lets this process exit while nothing waits for it. */
  idles?: boolean;
}

export interface Until {
  timeout?: number;
  signal?: AbortSignal | undefined;
}

function openFile(name: string, path: string, flags: string): number {
  try {
    return openSync(path, flags);
  } catch (error) {
    throw badArgument(name, "a file that can be opened", path, `(${codeOf(error)})`);
  }
}

/** A Node process that has been started, with its output. */
export class Launched {
  readonly child: ChildProcess;
  readonly stdout: Output;
  readonly stderr: Output;
  readonly startTime = new Date();
  /** Its exit status, or minus the number of the signal that ended it; null until then. */
  status: number | null = null;
  /** Whether it has ended, and its output has come. */
  finished = false;
  /** Why it could not be started. */
  startError: Error | undefined;
  /** What a callback threw, which ends the child. */
  callbackError: { error: unknown } | undefined;
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #isHeld: boolean;
  #waiters = 0;
  #exited = false;

  constructor(plan: LaunchPlan, options: BackgroundOptions) {
    checkLaunch(options);
    const env = childEnvironment(options);
    const { stdin, stdout, stderr, show, callback, block_callback, cleanup = true } = options;
    const fileOf = (to?: string | null) =>
      to && to !== "|" && to !== "2>&1" ? resolve(to) : undefined;
    const isMerged =
      stderr === "2>&1" || (fileOf(stderr) !== undefined && fileOf(stderr) === fileOf(stdout));
    const output = (to: string | null | undefined, name: "stdout" | "stderr"): Output =>
      new Output({
        file: fileOf(to),
        keep: to === "|" || (plan.keep ?? false),
        onLine: callback,
        // Bound to the caller, so that a notebook shows the text under the cell that started it.
        onText: AsyncResource.bind((text: string) => {
          if (show) process[name].write(text);
          block_callback?.(text);
        }),
      });
    this.stdout = output(stdout, "stdout");
    this.stderr = isMerged ? new Output({ keep: false }) : output(stderr, "stderr");

    const files = [fileOf(stdin), this.stdout.destination.file, this.stderr.destination.file];
    const names = ["stdin", "stdout", "stderr"];
    const fds = files.map((file, i) =>
      file ? openFile(names[i], file, i ? "w" : "r") : undefined,
    );
    // A file that nobody listens to is the child's own, so that it can outlive this process.
    const isHeard = show || callback || block_callback || plan.keep;
    const [out, err] = fds.slice(1).map((fd) => (fd === undefined || isHeard ? "pipe" : fd));
    const stdio: StdioOptions = [
      fds[0] ?? (stdin === "|" ? "pipe" : "ignore"),
      out,
      isMerged ? out : err,
    ];
    stdio.push(...Array<"pipe">(plan.pipes ?? 0).fill("pipe"));
    // Only one pipe for both streams keeps their order, and only a shell can arrange that.
    const isWindows = process.platform === "win32";
    const shell =
      isMerged && out === "pipe" && !isWindows ? ["/bin/sh", "-c", 'exec "$0" "$@" 2>&1'] : [];
    const [command, ...args] = [...shell, process.execPath, ...plan.args];
    const detached = !isWindows || !cleanup;
    this.child = spawn(command, args, { cwd: options.wd, env, stdio, detached, windowsHide: true });

    for (const [i, fd] of fds.entries()) if (fd !== undefined && stdio[i] === fd) closeSync(fd);
    for (const stream of this.child.stdio ?? []) stream?.on("error", () => stream.destroy());
    const { stdout: outPipe, stderr: errPipe } = this.child;
    if (outPipe) this.stdout.follow(outPipe, fds[1], this.changed);
    if (errPipe && isMerged) errPipe.on("data", (chunk: Buffer) => outPipe?.emit("data", chunk));
    else if (errPipe) this.stderr.follow(errPipe, fds[2], this.changed);
    this.#isHeld = cleanup && !plan.idles;
    this.#hold(0);
    this.#watch(cleanup, options.supervise ?? false);
  }

  #watch(cleanup: boolean, isSupervised: boolean): void {
    const { child } = this;
    const { pid } = child;
    const releases = pid ? [cleanup && killAtExit(pid), isSupervised && supervise(pid)] : [];
    let linger: NodeJS.Timeout | undefined;
    const finish = (): void => {
      clearTimeout(linger);
      this.finished = true;
      this.#hold(0);
      this.changed();
    };
    child.on("exit", (code, signal) => {
      this.#exited = true;
      this.status = code ?? -constants.signals[signal!];
      for (const release of releases) if (release) release();
      linger = setTimeout(() => setImmediate(finish), LINGER_MS);
    });
    child.on("close", finish).on("error", (error) => {
      if (pid !== undefined) return;
      this.startError = error;
      finish();
    });
  }

  /** Wakes those who wait. An error from a callback ends the child, and is kept for its caller. */
  readonly changed = (error?: unknown): void => {
    if (error !== undefined) {
      this.callbackError ??= { error };
      this.kill();
    }
    this.#changes.emit("change");
  };

  #hold(change: number): void {
    this.#waiters += change;
    const method = this.#waiters > 0 || (this.#isHeld && !this.finished) ? "ref" : "unref";
    this.child[method]();
    for (const stream of this.child.stdio ?? [])
      if (!stream?.destroyed) (stream as Socket | null)?.[method]();
  }

  /** Waits until `isDone` holds, after a change in any of these children. False if time runs out. */
  static async until(
    children: readonly Launched[],
    isDone: () => boolean,
    { timeout = Infinity, signal }: Until,
  ): Promise<boolean> {
    signal?.throwIfAborted();
    if (isDone()) return true;
    let timer: NodeJS.Timeout | undefined;
    let check = (): void => {};
    await new Promise<void>((wake) => {
      check = () => void ((signal?.aborted || isDone()) && wake());
      // What came while this process was busy is seen before the time is called up.
      if (timeout * 1000 < LONGEST_TIMER_MS)
        timer = setTimeout(() => setImmediate(wake), timeout * 1000);
      signal?.addEventListener("abort", check);
      for (const child of children) {
        child.#changes.on("change", check);
        child.#hold(1);
      }
    });
    clearTimeout(timer);
    signal?.removeEventListener("abort", check);
    for (const child of children) {
      child.#changes.off("change", check);
      child.#hold(-1);
    }
    signal?.throwIfAborted();
    return isDone();
  }

  until(isDone: () => boolean, options: Until = {}): Promise<boolean> {
    return Launched.until([this], isDone, options);
  }

  /** Waits for the end, and brings it about if time runs out or the signal aborts. False on time-out. */
  async runToEnd(options: Until): Promise<boolean> {
    try {
      return await this.until(() => this.finished, options);
    } finally {
      if (!this.finished) this.kill();
      await this.until(() => this.finished);
    }
  }

  get isAlive(): boolean {
    return this.status === null && this.child.pid !== undefined;
  }

  signalTree(signal: NodeJS.Signals): number[] {
    const { pid } = this.child;
    return pid === undefined ? [] : signalTree(pid, signal, this.#exited);
  }

  kill(): number[] {
    const killed = this.signalTree("SIGKILL");
    if (killed.includes(this.child.pid!)) this.status = -9;
    return killed;
  }

  get evidence(): Evidence {
    return { status: this.status, stdout: this.stdout.tail, stderr: this.stderr.tail };
  }
}
