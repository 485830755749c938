import { checkFunction, checkInteger, checkOptions } from "../base/check.js";
import { display_symbol, type MimeBundle } from "../base/display.js";
import { badArgument, ByreError } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import { defaultGenerator } from "../random/default-generator.js";
import { applyHeld, hold } from "./child/held.js";
import type { ArgsOption } from "./options.js";
import { node_session, type NodeSession, type NodeSessionOptions } from "./session.js";

const MOST_PROCESSES = 1024;

/** Rejects only once all have settled, so that nothing is left running. */
async function allSettled<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

/** Persistent processes that share out work. What they print is shown as it comes. */
export class Pool {
  #last: Promise<unknown> = Promise.resolve();

  private constructor(
    /** Its processes. */
    readonly sessions: readonly NodeSession[],
  ) {}

  /** @internal */
  static async start(
    n: number,
    setup: () => unknown,
    options: Pick<NodeSessionOptions, "env" | "wd" | "signal"> = {},
  ): Promise<Pool> {
    const length = checkInteger("n", n, { min: 1, max: MOST_PROCESSES });
    const sessions: NodeSession[] = [];
    const startOne = async (): Promise<void> => {
      const session = await node_session({ ...options, show: true, wait_timeout: Infinity });
      sessions.push(session);
      await session.run(setup, { signal: options.signal });
    };
    const pool = new Pool(sessions);
    try {
      await allSettled(Array.from({ length }, startOne));
      return pool;
    } catch (error) {
      await pool.stop();
      throw error;
    }
  }

  /** A process runs one call at a time, so overlapping uses of the pool take turns. */
  #inTurn<T>(work: (sessions: NodeSession[]) => Promise<T>): Promise<T> {
    const turn = this.#last.then(() => {
      const live = this.sessions.filter((session) => session.is_alive());
      if (live.length === 0) throw new ByreError("The cluster's processes have all ended.");
      return work(live);
    });
    this.#last = turn.catch(() => {}).then(() => {});
    return turn;
  }

  /** Calls a function once in each process, and gives the values. */
  async call<Args extends unknown[], Result>(
    func: (...args: Args) => Result,
    options: ArgsOption<Args> & SignalOption = {},
  ): Promise<Awaited<Result>[]> {
    checkOptions("call", options, ["args", "signal"]);
    return this.#inTurn((sessions) => allSettled(sessions.map((one) => one.run(func, options))));
  }

  /**
   * Calls a function on each element, then `args`, in whichever process is free, and gives the
   * values in order. Each call gets a seed from this process's generator, so that the results do
   * not depend on the number of processes. The first failure stops the rest.
   */
  async map<Element, Args extends unknown[], Result>(
    elements: Iterable<Element>,
    func: (element: Element, ...args: Args) => Result,
    options: ArgsOption<Args> & SignalOption = {},
  ): Promise<Awaited<Result>[]> {
    const { args = [] } = checkOptions("map", options, ["args", "signal"]);
    checkFunction("func", func);
    if (!Array.isArray(args)) throw badArgument("args", "an array of arguments", args);
    if (typeof elements !== "object" || !(Symbol.iterator in Object(elements))) {
      throw badArgument("elements", "an array, a table or another iterable", elements);
    }
    const generator = defaultGenerator.get();
    const jobs = Array.from(elements, (element) => ({
      element,
      seed: Math.floor(generator.real() * 2 ** 48),
    }));
    const failed = new AbortController();
    const given = effectiveSignal(options.signal);
    const signal = given ? AbortSignal.any([given, failed.signal]) : failed.signal;
    const results = new Array<unknown>(jobs.length);
    let next = 0;
    const work = async (session: NodeSession): Promise<void> => {
      await session.run(hold, { args: [func, args], signal });
      while (next < jobs.length) {
        const index = next++;
        const { element, seed } = jobs[index];
        results[index] = await session.run(applyHeld, { args: [element, seed], signal });
      }
    };
    await this.#inTurn((sessions) =>
      Promise.all(sessions.map((session) => work(session).catch((error) => failed.abort(error)))),
    );
    failed.signal.throwIfAborted();
    return results as Awaited<Result>[];
  }

  /** @internal */
  async stop(): Promise<void> {
    await Promise.all(this.sessions.map((session) => session.close()));
  }

  [display_symbol](): MimeBundle {
    return { "text/plain": ["Cluster of", ...this.sessions.map(String)].join("\n  ") };
  }
}
