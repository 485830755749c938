import { constants } from "node:os";
import { inspect } from "node:util";
import { checkChoice, checkInteger, checkOptions } from "../base/check.js";
import { display_symbol, type MimeBundle } from "../base/display.js";
import { badArgument, ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { sendSignal } from "./kill-tree.js";
import type { Launched } from "./launch.js";
import { checkTimeout } from "./options.js";
import type { Output } from "./output.js";
import { type PollStatus, pollChildren, type Pollable, pollable } from "./poll.js";
import { type CpuTimes, type MemoryInfo, usageOf } from "./usage.js";

/** How long to wait. */
export interface WaitOptions extends SignalOption {
  /** Seconds. Default: for ever. */
  timeout?: number;
}

/** How much to read. */
export interface ReadOptions {
  /** The most characters, or lines. Default: all that have come. */
  n?: number;
}

function countOf(caller: string, options: ReadOptions): number {
  const { n = Infinity } = checkOptions(caller, options, ["n"]);
  return checkInteger("n", n, { min: 0, infinite: true });
}

/** A child process in the background. It is read and watched only while this process awaits something. */
export class NodeProcess {
  readonly #launched: Launched;

  /** @internal */
  constructor(launched: Launched, hasEvent?: () => boolean) {
    this.#launched = launched;
    pollable.set(this, { launched, hasEvent } satisfies Pollable);
  }

  /** Whether it still runs. */
  is_alive(): boolean {
    return this.#launched.isAlive;
  }

  /** Its process id; null if it could not be started. */
  get_pid(): number | null {
    return this.#launched.child.pid ?? null;
  }

  /** Its exit status, or minus the number of the signal that ended it. Null while it runs. */
  get_exit_status(): number | null {
    return this.#launched.status;
  }

  /** When it was started. */
  get_start_time(): Date {
    return new Date(this.#launched.startTime);
  }

  /** The processor time that it has used so far. */
  async get_cpu_times(): Promise<CpuTimes> {
    return (await usageOf(this.#livePid())).cpu;
  }

  /** The memory that it uses now. */
  async get_memory_info(): Promise<MemoryInfo> {
    return (await usageOf(this.#livePid())).memory;
  }

  #livePid(): number {
    if (!this.is_alive()) throw new ByreError("The process has ended.");
    return this.get_pid()!;
  }

  /** Waits for it to end, and says whether it has. Running out of time, or an interrupt, leaves it running. */
  async wait(options: WaitOptions = {}): Promise<boolean> {
    const { timeout, signal } = checkOptions("wait", options, ["timeout", "signal"]);
    const limits = { timeout: checkTimeout("timeout", timeout), signal: effectiveSignal(signal) };
    return this.#launched.until(() => this.#launched.finished, limits);
  }

  /** Kills it and all that it started. False if it had already ended. */
  kill(): boolean {
    return this.kill_tree().includes(this.get_pid()!);
  }

  /** Kills it and all that it started, even if it has itself ended. Gives their process ids. */
  kill_tree(): number[] {
    return this.#launched.kill();
  }

  /** Sends it, alone, a signal by name or number. False if it has ended. */
  signal(signal: NodeJS.Signals | number): boolean {
    if (typeof signal === "number") checkInteger("signal", signal, { min: 0, max: 64 });
    else checkChoice("signal", signal, Object.keys(constants.signals));
    return this.is_alive() && sendSignal(this.get_pid()!, signal);
  }

  /** Sends it and all that it started SIGINT, as Ctrl-C does. False if it has ended. */
  interrupt(): boolean {
    return this.#signalTree("SIGINT");
  }

  /** Pauses it and all that it started. False if it has ended. Windows cannot do this. */
  suspend(): boolean {
    return this.#signalTree("SIGSTOP");
  }

  /** Undoes `suspend`. False if it has ended. */
  resume(): boolean {
    return this.#signalTree("SIGCONT");
  }

  #signalTree(signal: NodeJS.Signals): boolean {
    if (process.platform === "win32" && signal !== "SIGINT") {
      throw new ByreError("A process cannot be suspended or resumed on Windows.");
    }
    return this.is_alive() && this.#launched.signalTree(signal).length > 0;
  }

  /** Waits up to `timeout` seconds for output or an event, as `node_poll` does. */
  async poll_io(timeout: number, options: SignalOption = {}): Promise<PollStatus> {
    return (await pollChildren("poll_io", [this], timeout, options))[0];
  }

  /** Writes to its standard input, which must have been given as "|". */
  write_input(text: string | Uint8Array): void {
    if (typeof text !== "string" && !(text instanceof Uint8Array)) {
      throw badArgument("text", "a string or bytes", text);
    }
    const input = this.#input();
    if (!input.writable) throw new ByreError("The process's input is closed.");
    input.write(text);
  }

  /** Ends its standard input. */
  close_input(): void {
    this.#input().end();
  }

  #input(): NodeJS.WritableStream {
    const { stdin } = this.#launched.child;
    if (!stdin) throw new ByreError('The process has no input. Start it with {stdin: "|"}.');
    return stdin;
  }

  #pipe(name: "stdout" | "stderr"): Output {
    const output = this.#launched[name];
    if (output.destination.keep) return output;
    throw new ByreError(`The process's ${name} is not a pipe. Start it with {${name}: "|"}.`);
  }

  async #whole(name: "stdout" | "stderr", options: SignalOption): Promise<Output> {
    const output = this.#pipe(name);
    const signal = effectiveSignal(checkOptions("read_all", options, ["signal"]).signal);
    await this.#launched.until(() => !output.open, { signal });
    return output;
  }

  /** The output that has come and has not been read. */
  read_output(options: ReadOptions = {}): string {
    const n = countOf("read_output", options);
    return this.#pipe("stdout").take(() => n);
  }

  /** As `read_output`, for standard error. */
  read_error(options: ReadOptions = {}): string {
    const n = countOf("read_error", options);
    return this.#pipe("stderr").take(() => n);
  }

  /** The whole lines of output that have come and have not been read. */
  read_output_lines(options: ReadOptions = {}): string[] {
    return this.#pipe("stdout").takeLines(countOf("read_output_lines", options));
  }

  /** As `read_output_lines`, for standard error. */
  read_error_lines(options: ReadOptions = {}): string[] {
    return this.#pipe("stderr").takeLines(countOf("read_error_lines", options));
  }

  /** Waits for the output to end, and gives all that has not been read. */
  async read_all_output(options: SignalOption = {}): Promise<string> {
    return (await this.#whole("stdout", options)).take();
  }

  /** As `read_all_output`, for standard error. */
  async read_all_error(options: SignalOption = {}): Promise<string> {
    return (await this.#whole("stderr", options)).take();
  }

  /** As `read_all_output`, in lines. */
  async read_all_output_lines(options: SignalOption = {}): Promise<string[]> {
    return (await this.#whole("stdout", options)).takeLines(Infinity);
  }

  /** As `read_all_error`, in lines. */
  async read_all_error_lines(options: SignalOption = {}): Promise<string[]> {
    return (await this.#whole("stderr", options)).takeLines(Infinity);
  }

  /** Whether there is, or may yet be, output to read. */
  is_incomplete_output(): boolean {
    return this.#pipe("stdout").open || this.#pipe("stdout").hasUnread;
  }

  /** As `is_incomplete_output`, for standard error. */
  is_incomplete_error(): boolean {
    return this.#pipe("stderr").open || this.#pipe("stderr").hasUnread;
  }

  toString(): string {
    const state = this.is_alive() ? "running" : `finished with status ${this.get_exit_status()}`;
    return `Node process ${this.get_pid()}, ${state}`;
  }

  [inspect.custom](): string {
    return String(this);
  }

  [display_symbol](): MimeBundle {
    return { "text/plain": String(this) };
  }
}
