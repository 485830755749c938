import { createReadStream, readFileSync, statSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";
import { checkBoolean, checkInteger, checkOptions } from "../../base/check.js";
import { display_symbol } from "../../base/display.js";
import { ByreError } from "../../base/errors.js";
import { isFinal } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { activeDriver } from "../drivers/select.js";
import { followedOne, type FollowOptions } from "../ids.js";
import { openRoot } from "../root.js";
import { WAIT_OPTIONS, looks, type WaitOptions } from "./polling.js";
import { neverSubmitted } from "./wait.js";

export interface LogOptions extends FollowOptions {
  /** Whether to read the scheduler's log, and not what the task printed. False by default. */
  outer?: boolean;
}

const LARGEST_LOG_MB = 256;

function sizeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.size;
}

/** The lines of a log file, or null if there is none. */
export function readLog(path: string): string[] | null {
  const size = sizeOf(path);
  if (size === undefined) return null;
  if (size > LARGEST_LOG_MB * 2 ** 20) {
    throw new ByreError(`The log is over ${LARGEST_LOG_MB} MB. Read it in parts from '${path}'.`);
  }
  const lines = readFileSync(path, "utf8").split(/\r?\n/);
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

/** The log of this very attempt. */
export async function logOf(store: Store, id: string, outer = false): Promise<string[] | null> {
  const own = checkBoolean("outer", outer) ? null : readLog(store.tasks.path(id, "log"));
  if (own) return own;
  const { submission } = store.tasks.record(id);
  if (!submission) {
    throw new ByreError(`The task '${id}' has no log, as it was never submitted to a driver.`);
  }
  const active = await activeDriver(store, submission.driver);
  return (await active?.driver.log?.(id, outer, ...active.site)) ?? null;
}

/** The lines that a task has printed so far; null if it has no log yet. */
export async function task_log_value(
  id: string,
  options: LogOptions = {},
): Promise<string[] | null> {
  checkOptions("task_log_value", options, ["outer", "follow", "root"]);
  const store = openRoot(options.root);
  return logOf(store, followedOne(store, id, options.follow), options.outer);
}

/** Prints a task's log, and returns it as `task_log_value` does. */
export async function task_log_show(
  id: string,
  options: LogOptions = {},
): Promise<string[] | null> {
  checkOptions("task_log_show", options, ["outer", "follow", "root"]);
  const lines = await task_log_value(id, options);
  const text = lines === null ? "The task has no log yet." : lines.join("\n");
  console.log("%s", lines?.length === 0 ? "The log is empty." : text);
  // A cell that ends with this call would otherwise show every line twice.
  const summary = { "text/plain": `${lines?.length} ${lines?.length === 1 ? "line" : "lines"}` };
  return lines && Object.defineProperty(lines, display_symbol, { value: () => summary });
}

/** Passes on what is added to a file, from a given line. */
class LogFollower {
  readonly #decoder = new StringDecoder();
  #offset = 0;

  constructor(
    readonly path: string,
    /** The lines still to leave out; a negative number keeps only that many of those there now. */
    private skip: number,
  ) {}

  async copyTo(write: (text: string) => void): Promise<void> {
    if (this.skip < 0) this.skip = Math.max(0, (readLog(this.path)?.length ?? 0) + this.skip);
    const size = sizeOf(this.path) ?? 0;
    if (size <= this.#offset) return;
    for await (const chunk of createReadStream(this.path, { start: this.#offset, end: size - 1 })) {
      let text = this.#decoder.write(chunk as Buffer);
      while (this.skip > 0 && text !== "") {
        const end = text.indexOf("\n");
        text = end < 0 ? "" : text.slice(end + 1);
        if (end >= 0) this.skip--;
      }
      if (text !== "") write(text);
    }
    this.#offset = size;
  }
}

/** Prints a task's log as it grows. Returns as `task_wait` does, but null at the time-out. */
export async function task_log_watch(
  id: string,
  options: WaitOptions & {
    /** The number of lines to leave out at the start, or −n for all but the last n. 0 by default. */
    skip?: number;
  } = {},
): Promise<boolean | null> {
  checkOptions("task_log_watch", options, [...WAIT_OPTIONS, "skip"]);
  const skip = checkInteger("skip", options.skip ?? 0);
  const store = openRoot(options.root);
  const attempt = followedOne(store, id, options.follow);
  const follower = new LogFollower(store.tasks.path(attempt, "log"), skip);
  for await (const { statuses } of looks(store, [attempt], { ...options, follow: false })) {
    if (statuses[0] === "created") throw neverSubmitted([attempt]);
    await follower.copyTo((text) => process.stdout.write(text));
    if (isFinal(statuses[0])) return statuses[0] === "success";
  }
  return null;
}
