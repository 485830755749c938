import { setImmediate as nextTurn } from "node:timers/promises";
import { checkBoolean, checkNumber, checkOptions } from "../base/check.js";
import { ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { browseFrames } from "./browse.js";
import { FROM_CHILD_FD, INTERRUPT_FD, type Message, TO_CHILD_FD } from "./channel.js";
import type { ProcessError, StackFrame } from "./errors.js";
import { callSite, exitFailure, failure } from "./failure.js";
import { NodeProcess } from "./handle.js";
import { Link, packCall } from "./link.js";
import { BACKGROUND_OPTIONS, checkTimeout, FUNCTION_OPTIONS } from "./options.js";
import type { ArgsOption, BackgroundOptions, FunctionOptions } from "./options.js";

/** The options of `node_session`. */
export interface NodeSessionOptions extends BackgroundOptions, FunctionOptions, SignalOption {
  /** Whether to wait until it is ready. Default true. */
  wait?: boolean;
  /** The seconds that it may take to start. Default 30. */
  wait_timeout?: number;
}

/** The options of a session's `run` and `run_with_output`. */
export interface SessionRunOptions<Args extends unknown[] = unknown[]>
  extends ArgsOption<Args>, SignalOption {}

/** What a session is doing. It changes only when the event that says so is read. */
export type SessionState = "starting" | "idle" | "busy" | "finished";

/** Something that a session reports. */
export interface SessionEvent<Result = unknown> {
  /** 200 a call ended, 201 started, 301 a message, 500 exited cleanly, 501 crashed, 502 stopped answering. */
  code: 200 | 201 | 301 | 500 | 501 | 502;
  /** For 301, what the child passed to `node_send`; otherwise a description. */
  message: unknown;
  /** What the call returned; null if it did not. */
  result: Result | null;
  /** Why the call failed; null if it did not. */
  error: ProcessError | null;
  /** What the call printed, unless the session has a file or a pipe for that. */
  stdout: string;
  stderr: string;
}

/** The seconds that a call has to heed an interrupt before its session is killed. */
const INTERRUPT_GRACE = 5;

/** A child process that runs one function after another, and keeps its globals between them. */
export class NodeSession extends NodeProcess {
  readonly #link: Link;
  readonly #inbox: (Message | "closed")[];
  readonly #hasEvent: () => boolean;
  readonly #own: { stdout: boolean; stderr: boolean };
  readonly #life: { state: SessionState };
  #call: { started: number; fromCaller: ReturnType<typeof callSite> } | undefined;
  #calls = 0;
  #lastError: ProcessError | undefined;

  /** @internal */
  constructor(options: NodeSessionOptions) {
    const inbox: (Message | "closed")[] = [];
    const life = { state: "starting" as SessionState };
    const streams = { stdout: options.stdout ?? "|", stderr: options.stderr ?? "|" };
    const link = new Link("session", { supervise: true, ...options, ...streams }, (message) =>
      inbox.push(message),
    );
    const hasEvent = (): boolean =>
      life.state !== "finished" && (inbox.length > 0 || link.launched.finished);
    super(link.launched, hasEvent);
    [this.#link, this.#inbox, this.#life, this.#hasEvent] = [link, inbox, life, hasEvent];
    this.#own = { stdout: !options.stdout, stderr: !options.stderr };
    link.launched.child.stdio?.[FROM_CHILD_FD]?.on("close", () => {
      inbox.push("closed");
      link.launched.changed();
    });
  }

  /** What it is doing. */
  get_state(): SessionState {
    return this.#life.state;
  }

  /** The seconds since it started, and since the current call did, if there is one. */
  get_running_time(): { total: number; current: number | null } {
    const since = (time: number): number => (Date.now() - time) / 1000;
    const current = this.get_state() === "busy" ? since(this.#call!.started) : null;
    return { total: since(this.get_start_time().getTime()), current };
  }

  /** Starts a call, which `read` later tells the end of. The session must be idle. */
  call<Args extends unknown[]>(
    func: (...args: Args) => unknown,
    options: ArgsOption<Args> = {},
  ): void {
    const { args = [] } = checkOptions("call", options, ["args"]);
    const state = this.get_state();
    if (state !== "idle") {
      const fix =
        state === "finished"
          ? "Start another."
          : "Wait with poll_process(), then read() its event.";
      throw new ByreError(`The session is ${state}, so it cannot take a call. ${fix}`);
    }
    this.#link.send(packCall(func, args, this.#link.base, this.#link.mode));
    this.#life.state = "busy";
    this.#calls++;
    this.#call = { started: Date.now(), fromCaller: callSite() };
  }

  /** Waits up to `timeout` seconds for an event to read. */
  async poll_process(timeout: number, options: SignalOption = {}): Promise<"ready" | "timeout"> {
    checkNumber("timeout", timeout, { min: 0, infinite: true });
    const signal = effectiveSignal(checkOptions("poll_process", options, ["signal"]).signal);
    return (await this.#awaitEvent(timeout, signal)) ? "ready" : "timeout";
  }

  #awaitEvent(timeout: number, signal?: AbortSignal): Promise<boolean> {
    const isReady = (): boolean => this.#hasEvent() || this.get_state() === "finished";
    return this.#link.launched.until(isReady, { timeout, signal });
  }

  /** The next event, or null if there is none yet. */
  async read(): Promise<SessionEvent | null> {
    // Output that was written before the event may be a turn of the event loop behind it.
    await nextTurn();
    await nextTurn();
    if (!this.#hasEvent()) return null;
    const message = this.#inbox.shift() ?? "closed";
    if (message === "closed") return this.#ended();
    const { type } = message.heading;
    if (type === "message") return event(301, (await this.#link.open(message)).value);
    if (type === "started") {
      this.#life.state = "idle";
      return event(201, "ready to go");
    }
    const done = { ...event(200, "done"), ...this.#takeOutput() };
    const evidence = { status: null, stdout: done.stdout, stderr: done.stderr };
    try {
      await this.#link.delivered;
      if (type === "result") return { ...done, result: (await this.#link.open(message)).value };
      const error =
        type === "error"
          ? await this.#link.thrown(message, evidence)
          : failure("interrupt", "The call was interrupted.", evidence);
      return { ...done, error: (this.#lastError = this.#call!.fromCaller(error)) };
    } finally {
      if (this.get_state() === "busy") this.#life.state = "idle";
    }
  }

  #takeOutput(): { stdout: string; stderr: string } {
    const take = (name: "stdout" | "stderr"): string =>
      this.#own[name] ? this.#link.launched[name].take() : "";
    return { stdout: take("stdout"), stderr: take("stderr") };
  }

  async #ended(): Promise<SessionEvent> {
    const { launched, started } = this.#link;
    const hasExited = await launched.runToEnd({ timeout: 1 });
    this.#life.state = "finished";
    if (launched.callbackError) throw launched.callbackError.error;
    const output = this.#takeOutput();
    if (hasExited && started && launched.status === 0)
      return { ...event(500, "finished"), ...output };
    const error = !started
      ? this.#link.startFailure()
      : hasExited
        ? exitFailure("The session", launched.evidence)
        : failure("exit", "The session closed its connection, and was killed.", launched.evidence);
    return { ...event(hasExited ? 501 : 502, error.message), ...output, error };
  }

  /** Reads events until the session is no longer busy, and gives the last. */
  async #finishCall(timeout: number, signal?: AbortSignal): Promise<SessionEvent | null> {
    let last: SessionEvent | null = null;
    while (this.get_state() === "busy" && (await this.#awaitEvent(timeout, signal)))
      last = await this.read();
    return last;
  }

  /** Runs a function and gives the event that ends it, with its output. Its failure does not reject. */
  async run_with_output<Args extends unknown[], Result>(
    func: (...args: Args) => Result,
    options: SessionRunOptions<Args> = {},
  ): Promise<SessionEvent<Awaited<Result>>> {
    const { signal: given, ...rest } = checkOptions("run", options, ["args", "signal"]);
    const signal = effectiveSignal(given);
    signal?.throwIfAborted();
    this.call(func, rest);
    try {
      const last = await this.#finishCall(Infinity, signal);
      if (!last || last.code === 301)
        throw new ByreError("The session was closed or read during the call.");
      return last as SessionEvent<Awaited<Result>>;
    } catch (error) {
      if (signal?.aborted && this.interrupt()) {
        await this.#finishCall(INTERRUPT_GRACE);
        if (this.get_state() === "busy") await this.close({ grace: 0 });
      }
      throw error;
    }
  }

  /** Runs a function and gives its value, or rejects as `node_call` does. */
  async run<Args extends unknown[], Result>(
    func: (...args: Args) => Result,
    options: SessionRunOptions<Args> = {},
  ): Promise<Awaited<Result>> {
    const { error, result } = await this.run_with_output(func, options);
    if (error) throw error;
    return result as Awaited<Result>;
  }

  /** Stops the current call, even in a loop, and keeps the globals. False if there is no call. */
  override interrupt(): boolean {
    if (this.get_state() !== "busy") return false;
    this.#link.send([Uint8Array.of(this.#calls % 256)], INTERRUPT_FD);
    return true;
  }

  /** The child's stack at the last error; null if there has been none. */
  traceback(): string | null {
    const parent = this.#lastError?.parent;
    return parent instanceof Error ? (parent.stack ?? null) : null;
  }

  /** Shows and gives the frames of the last error. The session needs the error mode "stack". */
  debug(): StackFrame[] {
    const frames = this.#lastError?.frames;
    if (!frames)
      throw new ByreError(
        'There are no frames. They need an error in a session started with {error: "stack"}.',
      );
    browseFrames(frames);
    return frames;
  }

  /** Asks it to exit, and kills it with all that it started after `grace` seconds (default 1). */
  async close(options: { grace?: number } = {}): Promise<void> {
    const timeout = checkTimeout("grace", checkOptions("close", options, ["grace"]).grace ?? 1);
    const { launched } = this.#link;
    this.#life.state = "finished";
    (launched.child.stdio?.[TO_CHILD_FD] as NodeJS.WritableStream | undefined)?.end();
    await launched.runToEnd({ timeout });
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  override toString(): string {
    return `Node session ${this.get_pid()}, ${this.get_state()}`;
  }
}

function event(code: SessionEvent["code"], message: unknown): SessionEvent {
  return { code, message, result: null, error: null, stdout: "", stderr: "" };
}

/** Starts a persistent child process. An idle one does not keep this process from exiting. */
export async function node_session(options: NodeSessionOptions = {}): Promise<NodeSession> {
  checkOptions("node_session", options, [
    "wait",
    "wait_timeout",
    "signal",
    ...FUNCTION_OPTIONS,
    ...BACKGROUND_OPTIONS,
  ]);
  const wait = checkBoolean("wait", options.wait ?? true);
  const timeout = checkTimeout("wait_timeout", options.wait_timeout ?? 30);
  const session = new NodeSession(options);
  if (!wait) return session;
  try {
    if ((await session.poll_process(timeout, { signal: options.signal })) === "timeout") {
      const summary = `The session did not start within ${timeout} s. Raise 'wait_timeout'.`;
      throw failure("timeout", summary, { status: -9, stdout: "", stderr: "" });
    }
    const { error } = (await session.read())!;
    if (error) throw error;
    return session;
  } catch (error) {
    await session.close({ grace: 0 });
    throw error;
  }
}
