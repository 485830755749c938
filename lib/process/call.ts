import { checkOptions } from "../base/check.js";
import { ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import type { Message } from "./channel.js";
import { callSite, exitFailure, failure } from "./failure.js";
import { NodeProcess } from "./handle.js";
import { Link, packCall } from "./link.js";
import {
  BACKGROUND_OPTIONS,
  checkNoPipes,
  checkTimeout,
  errorMode,
  FUNCTION_OPTIONS,
  LAUNCH_OPTIONS,
} from "./options.js";
import type { ArgsOption, BackgroundOptions, FunctionOptions, LaunchOptions } from "./options.js";

/** The options of `node_call`. */
export interface NodeCallOptions<Args extends unknown[] = unknown[]>
  extends ArgsOption<Args>, LaunchOptions, FunctionOptions, SignalOption {
  /** Seconds after which the child and all that it started are killed. Default: none. */
  timeout?: number;
}

/** The options of `node_bg`. Both streams of output default to "|". */
export interface NodeBgOptions<Args extends unknown[] = unknown[]>
  extends ArgsOption<Args>, BackgroundOptions, FunctionOptions {
  /** Kills the child when it aborts. An interrupt of the cell does not. */
  signal?: AbortSignal;
}

/** One function, running in a child of its own. */
class Job {
  readonly link: Link;
  readonly #fromCaller = callSite();
  #last: Message | undefined;
  #result: Promise<unknown> | undefined;

  constructor(func: unknown, options: BackgroundOptions & FunctionOptions & { args?: unknown }) {
    const call = packCall(func, options.args ?? [], process.cwd(), errorMode(options));
    this.link = new Link("once", options, (message) => {
      if (message.heading.type === "result" || message.heading.type === "error")
        this.#last = message;
    });
    this.link.send(call);
  }

  timedOut(timeout: number): Error {
    const summary = `The child process timed out after ${timeout} s, and was killed.`;
    return this.#fromCaller(failure("timeout", summary, this.link.launched.evidence));
  }

  /** Applies the exit rules, once the child has finished. */
  result(): Promise<unknown> {
    return (this.#result ??= this.#judge());
  }

  async #judge(): Promise<unknown> {
    const { link } = this;
    const { launched } = link;
    await link.delivered;
    if (launched.callbackError) throw launched.callbackError.error;
    const last = this.#last;
    if (last?.heading.type === "error")
      throw this.#fromCaller(await link.thrown(last, launched.evidence));
    if (last) return (await link.open(last)).value;
    if (!link.started && (launched.status ?? 0) >= 0) throw this.#fromCaller(link.startFailure());
    if (launched.status === 0) return null;
    throw this.#fromCaller(exitFailure("The child process", launched.evidence));
  }
}

/** A function that runs in a background process. */
export class NodeJob<Result = unknown> extends NodeProcess {
  readonly #job: Job;

  /** @internal */
  constructor(func: unknown, options: BackgroundOptions & FunctionOptions) {
    const job = new Job(func, options);
    super(job.link.launched);
    this.#job = job;
  }

  /** What the function returned; rejects as `node_call` does, and while the process is alive. */
  async get_result(): Promise<Result> {
    if (this.is_alive())
      throw new ByreError("The process is still running. Await its wait() first.");
    await this.wait();
    return this.#job.result() as Promise<Result>;
  }
}

/**
 * Runs a function in a new Node process and gives its value. The function brings along all that it
 * refers to. A failure rejects with a `ProcessError`, whose `parent` is what the child threw.
 */
export async function node_call<Args extends unknown[], Result>(
  func: (...args: Args) => Result,
  options: NodeCallOptions<Args> = {},
): Promise<Awaited<Result>> {
  checkOptions("node_call", options, [
    "args",
    "timeout",
    "signal",
    ...FUNCTION_OPTIONS,
    ...LAUNCH_OPTIONS,
  ]);
  checkNoPipes(options);
  const timeout = checkTimeout("timeout", options.timeout);
  const signal = effectiveSignal(options.signal);
  signal?.throwIfAborted();
  const job = new Job(func, { ...options, supervise: true });
  if (!(await job.link.launched.runToEnd({ timeout, signal }))) throw job.timedOut(timeout);
  return (await job.result()) as Awaited<Result>;
}

/** Starts a function in a new Node process, and gives a handle to it at once. */
export function node_bg<Args extends unknown[], Result>(
  func: (...args: Args) => Result,
  options: NodeBgOptions<Args> = {},
): NodeJob<Awaited<Result>> {
  checkOptions("node_bg", options, ["args", "signal", ...FUNCTION_OPTIONS, ...BACKGROUND_OPTIONS]);
  const { signal, stdout = "|", stderr = "|" } = options;
  if (effectiveSignal(signal)) signal?.throwIfAborted();
  const job = new NodeJob<Awaited<Result>>(func, { ...options, stdout, stderr });
  signal?.addEventListener("abort", () => job.is_alive() && job.kill(), { once: true });
  return job;
}
