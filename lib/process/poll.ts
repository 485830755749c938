import { setImmediate as nextTurn } from "node:timers/promises";
import { checkNumber, checkOptions } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import { effectiveSignal, type SignalOption } from "../base/interrupt.js";
import type { NodeProcess } from "./handle.js";
import { Launched } from "./launch.js";
import type { Output } from "./output.js";

/**
 * "ready": there is something to read, if only the end. "silent": there is not, but another was
 * ready. "timeout": none was. "closed": its end has been read. "nopipe": it is not a pipe.
 */
export type PollState = "ready" | "silent" | "timeout" | "closed" | "nopipe";

/** The state of a process's output, of its error, and of the process: ready once it has ended or has an event. */
export interface PollStatus {
  output: PollState;
  error: PollState;
  process: PollState;
}

export interface Pollable {
  launched: Launched;
  /** For a session, whether `read` has something to give. */
  hasEvent: (() => boolean) | undefined;
}

export const pollable = new WeakMap<object, Pollable>();

function streamState(output: Output, otherwise: PollState): PollState {
  if (!output.destination.keep) return "nopipe";
  return output.fresh ? "ready" : output.open ? otherwise : "closed";
}

function statusOf({ launched, hasEvent }: Pollable, otherwise: PollState): PollStatus {
  const isReady = hasEvent ? hasEvent() : launched.finished;
  return {
    output: streamState(launched.stdout, otherwise),
    error: streamState(launched.stderr, otherwise),
    process: isReady ? "ready" : launched.finished ? "closed" : otherwise,
  };
}

export async function pollChildren(
  caller: string,
  processes: readonly NodeProcess[],
  timeout: number,
  options: SignalOption,
): Promise<PollStatus[]> {
  if (!Array.isArray(processes) || !processes.every((handle) => pollable.has(handle))) {
    throw badArgument("processes", "an array of background processes and sessions", processes);
  }
  checkNumber("timeout", timeout, { min: 0, infinite: true });
  const signal = effectiveSignal(checkOptions(caller, options, ["signal"]).signal);
  const all = processes.map((handle) => pollable.get(handle)!);
  const states = (): PollState[] => all.flatMap((one) => Object.values(statusOf(one, "silent")));
  const isOver = (): boolean => states().includes("ready") || !states().includes("silent");
  // A loop that polls one which is always ready must still let the others be heard.
  await nextTurn();
  const children = all.map(({ launched }) => launched);
  const inTime = await Launched.until(children, isOver, { timeout, signal });
  return all.map((one) => statusOf(one, inTime ? "silent" : "timeout"));
}

/** Waits up to `timeout` seconds until any of these processes has output, an event or an end to read. */
export function node_poll(
  processes: readonly NodeProcess[],
  timeout: number,
  options: SignalOption = {},
): Promise<PollStatus[]> {
  return pollChildren("node_poll", processes, timeout, options);
}
