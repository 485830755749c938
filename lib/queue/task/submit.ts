import { checkBoolean, checkInteger, checkNumber } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import type { Packed } from "../../capture/pack.js";
import { previewLine } from "../../context/preview.js";
import { randomName } from "../../context/random-name.js";
import { newIds } from "../../context/store/ids.js";
import { checkNames, inChunks, listSome } from "../arguments.js";
import type { ControllerOption } from "../controller.js";
import { queueName, SCHEMA } from "../keys.js";
import { submitTasks } from "../lua/tasks.js";
import type { Queue } from "../queue.js";
import type { Argument } from "../redis/connection.js";
import { packParcel, projectFolder } from "../values/parcel.js";
import type { Entry } from "../values/store.js";
import { type Batch, TASKS_PER_COMMAND } from "./records.js";

/** The options of every function that puts tasks on a queue. */
export interface RrqTaskOptions extends ControllerOption {
  /** The named queue that they join. Default "default". */
  queue?: string | null;
  /** Whether each runs in a fresh process, and not the one that a worker keeps. Default false. */
  separate_process?: boolean;
  /** Seconds after which a running task is stopped, as TIMEOUT. Default: no limit. */
  timeout_task_run?: number | null;
  /** Tasks that must all be COMPLETE first. If one fails, these become IMPOSSIBLE. */
  depends_on?: string | readonly string[] | null;
  /** How often a task is run again after its process or worker dies. Default 0: it ends DIED. */
  retries?: number;
}

export const TASK_OPTIONS = [
  "queue",
  "separate_process",
  "timeout_task_run",
  "depends_on",
  "retries",
] as const;

/** What differs between the ways of making tasks. */
export interface Calls extends Pick<Batch, "type" | "expression" | "columns"> {
  fn: (...args: never) => unknown;
  /** The first argument of each task. Without it there is one task. */
  each?: readonly unknown[];
  /** The arguments that follow, which all share. */
  args?: readonly unknown[];
}

const LINKS_PER_COMMAND = 10_000;

/** Redis stores a task compactly while none of its fields is longer than this. */
const LONGEST_LABEL = 60;

function labelOf(value: unknown): string {
  const text = typeof value === "number" ? String(value) : previewLine(value);
  return text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL)}…` : text;
}

function settingsOf(options: RrqTaskOptions): Pick<Batch, "separate_process" | "timeout"> {
  const given = options.timeout_task_run ?? Infinity;
  const timeout = checkNumber("timeout_task_run", given, { above: 0, infinite: true });
  return {
    separate_process: checkBoolean("separate_process", options.separate_process ?? false),
    timeout: timeout === Infinity ? null : timeout,
  };
}

/** Turns calls into bytes, which no later change to a variable affects. */
function packCalls(queue: Queue, calls: Calls, batchId: string, ids: string[]) {
  const { fn, each, args = [], ...described } = calls;
  const base = projectFolder();
  const entries: Entry[] = [];
  const share = (packed: Packed): string[] =>
    queue.values.refer(packed, batchId, entries, false).toString().split(" ");
  const code = packParcel(fn, { base, hide: calls.columns, name: "the task's function" });
  const shared = {
    ...described,
    code: share(code),
    args: args.length > 0 ? share(packParcel(args, { base, name: "args" })) : undefined,
    locals: code.variables.map(({ name, preview }): [string, string] => [name, preview]),
    bundle: each && `${randomName()}_${batchId.slice(0, 4)}`,
  };
  const rows = ids.map((id, i): Argument[] => {
    if (!each) return [id, "", ""];
    const row = queue.values.refer(packParcel(each[i], { base, name: "data" }), id, entries);
    return [id, row, labelOf(each[i])];
  });
  // A part may be a view of the user's own array.
  const copies = new Map<string, Uint8Array>();
  for (const entry of entries) {
    if (!copies.has(entry.hash)) copies.set(entry.hash, Buffer.from(entry.bytes));
    entry.bytes = copies.get(entry.hash)!;
  }
  return { shared, rows, entries };
}

/** Stores the values of some calls, and then their tasks. Gives the tasks' ids. */
export async function submit(
  queue: Queue,
  calls: Calls,
  options: RrqTaskOptions,
): Promise<string[]> {
  const name = queueName(options.queue);
  const settings = settingsOf(options);
  const retries = checkInteger("retries", options.retries ?? 0, { min: 0 });
  const dependsOn = checkNames("depends_on", options.depends_on ?? []);
  const unusable = dependsOn.filter((id) => /\s/.test(id));
  if (unusable.length > 0) throw unknownDependencies(unusable);
  const [batchId, ...ids] = newIds(1 + (calls.each?.length ?? 1));
  const { shared, rows, entries } = packCalls(queue, calls, batchId, ids);
  const batch: Batch = { ...shared, ...settings };

  await queue.values.put(entries);
  let failed: string[] = [];
  let submitted = 0;
  const size = Math.min(TASKS_PER_COMMAND, Math.ceil(LINKS_PER_COMMAND / dependsOn.length));
  for (const chunk of inChunks(rows, size)) {
    const spec = submitted === 0 ? JSON.stringify(batch) : "";
    const head = [batchId, spec, ids.length, name, retries, dependsOn.join(" "), SCHEMA];
    const answer = await queue.script<string[][]>(submitTasks, [...head, ...chunk.flat()]);
    if (answer[0].length > 0) {
      if (submitted === 0) await queue.values.drop([...new Set(entries.map(({ tag }) => tag))]);
      throw unknownDependencies(answer[0]);
    }
    if (answer[1].length > 0) failed = answer[1];
    submitted += chunk.length;
  }
  if (failed.length === 0) return ids;
  throw new ByreError(
    `Task ${listSome(ids)} is IMPOSSIBLE, since it depends on ${listSome(failed)}, which failed. ` +
      "Retry that with rrq_task_retry, and then make this task again.",
  );
}

function unknownDependencies(ids: string[]): ByreError {
  return new ByreError(`'depends_on' names tasks that this queue does not have: ${listSome(ids)}.`);
}
