import { inspectFunction } from "../../capture/functions/inspector.js";
import { checkTaskId } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import type { Queue } from "../queue.js";
import { projectFolder, unpackParcel } from "../values/parcel.js";
import { type Batch, expressionOf, idsIn, noSuchTasks, readBatch, readBytes } from "./records.js";
import { readFields, readTask, retryChain, type RrqStatus } from "./records.js";

/** What the queue knows of one attempt of a task. A part that is empty is null. */
export interface RrqTaskInfo {
  id: string;
  status: RrqStatus;
  queue: string;
  separate_process: boolean;
  timeout: number | null;
  worker: string | null;
  /** The id of its process, if it has had a separate one. */
  pid: number | null;
  /** How many times it has been started, which `retries` lets be more than once. */
  attempts: number;
  /** Everything above it and below it, each id with its direct neighbours on that side. */
  depends: { up: Record<string, string[]> | null; down: Record<string, string[]> | null };
  /** Its earlier and its later retries, oldest first. */
  moved: { up: string[] | null; down: string[] | null };
}

async function reachable(
  id: string,
  neighboursOf: (ids: string[]) => Promise<string[][]>,
): Promise<Record<string, string[]> | null> {
  const graph = new Map<string, string[]>();
  for (let edge = [id]; edge.length > 0;) {
    const neighbours = await neighboursOf(edge);
    edge.forEach((each, i) => graph.set(each, neighbours[i]));
    edge = [...new Set(neighbours.flat())].filter((each) => !graph.has(each));
  }
  const linked = [...graph].filter(([, neighbours]) => neighbours.length > 0);
  return linked.length > 0 ? Object.fromEntries(linked) : null;
}

async function batchOf(queue: Queue, id: string, batch: string | null): Promise<Batch> {
  const found = await readBatch(queue, batch);
  if (!found) throw noSuchTasks(queue, [id]);
  return found;
}

/** The settings, worker, dependencies and retries of exactly this attempt. */
export async function rrq_task_info(
  task_id: string,
  options: ControllerOption = {},
): Promise<RrqTaskInfo> {
  const queue = queueFor("rrq_task_info", options);
  const id = checkTaskId(task_id);
  const task = await readTask(queue, id, ["queue", "batch", "worker", "pid", "attempts"]);
  const { separate_process, timeout } = await batchOf(queue, id, task.batch);
  const above = async (ids: string[]): Promise<string[][]> =>
    (await readFields(queue, ids, ["up"])).map(({ up }) => idsIn(up));
  const below = (ids: string[]): Promise<string[][]> =>
    queue.connection.run((redis) =>
      Promise.all(ids.map((each) => redis.zrange(`${queue.prefix}down:${each}`, "0", "-1"))),
    );
  const chain = await retryChain(queue, id);
  const [earlier, later] = [chain.slice(0, chain.indexOf(id)), chain.slice(chain.indexOf(id) + 1)];
  return {
    id,
    status: task.status as RrqStatus,
    queue: decodeURIComponent(task.queue!),
    separate_process,
    timeout,
    worker: task.worker,
    pid: task.pid === null ? null : Number(task.pid),
    attempts: Number(task.attempts),
    depends: { up: await reachable(id, above), down: await reachable(id, below) },
    moved: { up: earlier.length > 0 ? earlier : null, down: later.length > 0 ? later : null },
  };
}

/** The code and the values that were saved for a task. `fn(...args)` runs it here. */
export interface RrqTaskData {
  id: string;
  type: "expression" | "call";
  /** The code as text. */
  expr: string;
  fn: (...args: unknown[]) => unknown;
  args: unknown[];
  /** The variables that `fn` took along, by name. */
  variables: Record<string, unknown>;
}

/** Restores a task's function and arguments in this process, without running it. */
export async function rrq_task_data(
  task_id: string,
  options: ControllerOption = {},
): Promise<RrqTaskData> {
  const queue = queueFor("rrq_task_data", options);
  const id = checkTaskId(task_id);
  const [task] = await readBytes(queue, [id], ["batch", "row", "label"]);
  const batch = await batchOf(queue, id, String(task.batch));
  const restore = async <T>(reference: Buffer | string[], bind?: unknown): Promise<T> => {
    const bytes = Array.isArray(reference) ? Buffer.from(reference.join(" ")) : reference;
    const options = { base: projectFolder(), bind: bind as Record<string, unknown> | undefined };
    return unpackParcel<T>(await queue.values.resolve(bytes), options);
  };
  const own = task.row?.length ? [await restore(task.row)] : [];
  const shared = batch.args ? await restore<unknown[]>(batch.args) : [];
  const fn = await restore<RrqTaskData["fn"]>(batch.code, batch.columns && own[0]);
  const { scopes } = inspectFunction(fn);
  const variables = batch.locals.flatMap(([name]) => {
    const scope = scopes.find(({ object }) => name in object);
    return scope ? [[name, scope.object[name]]] : [];
  });
  return {
    id,
    type: batch.type,
    expr: expressionOf(batch, task.label?.toString() ?? null),
    fn,
    args: [...own, ...shared],
    variables: Object.fromEntries(variables),
  };
}
