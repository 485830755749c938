import { statSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { codeOf } from "../../lib/base/errors.js";
import { isFinal } from "../../lib/context/store/records.js";
import { Store, STORE_FOLDER } from "../../lib/context/store/store.js";
import { cancelTasks } from "../../lib/tasks/follow/cancel.js";
import { readInfo } from "../../lib/tasks/follow/info.js";
import { retryTasks } from "../../lib/tasks/follow/retry.js";
import { checkIds } from "../../lib/tasks/ids.js";
import { infoFacts, resourceFacts } from "../../lib/tasks/watch/facts.js";
import { RootWatcher, type WatchedTask } from "../../lib/tasks/watch/watcher.js";
import type { LogTail, TaskDetail, TaskRow } from "./messages.js";
import {
  chainTraces,
  errorDetail,
  LOG_TAIL_BYTES,
  progressOf,
  type Changes,
  type Source,
} from "./source.js";

/** Facts that the panel shows in parts of their own. */
const SHOWN_ELSEWHERE = new Set([
  ...["expression", "locals", "resources", "depends on", "attempt", "progress", "error"],
  ...["created", "started", "finished"],
]);

function rowOf(source: string, task: WatchedTask): TaskRow {
  const { id, expression, status, bundle, created, started, finished, retriedAs } = task;
  const phase = isFinal(status) || status === "running" ? status : "waiting";
  const progress = task.progress && progressOf(task.progress);
  return {
    source,
    id,
    expression,
    argument: task.argument,
    status,
    phase,
    bundle,
    created,
    started,
    finished,
    progress,
    retriedAs,
  };
}

/** The last whole lines of a file, however long it is; null if there is no file. */
async function readTail(path: string): Promise<LogTail | null> {
  const file = await open(path).catch((error: unknown) => {
    if (codeOf(error) !== "ENOENT") throw error;
  });
  if (!file) return null;
  try {
    const start = Math.max(0, (await file.stat()).size - LOG_TAIL_BYTES);
    const { buffer, bytesRead } = await file.read(
      Buffer.alloc(LOG_TAIL_BYTES),
      0,
      LOG_TAIL_BYTES,
      start,
    );
    const firstLine = start > 0 ? buffer.subarray(0, bytesRead - 1).indexOf("\n") + 1 : 0;
    return { text: buffer.toString("utf8", firstLine, bytesRead), truncated: start > 0 };
  } finally {
    await file.close();
  }
}

/** A hipercow root for the panel. The folder need not hold a store yet, nor keep the same one. */
export class RootSource implements Source {
  readonly kind = "root";
  #watcher: RootWatcher | null = null;
  #identity = "";
  #unwatch: (() => void) | undefined;

  /** `wake` is called when this machine changes a task. Only polling sees what others change. */
  constructor(
    readonly name: string,
    private readonly wake: () => void,
  ) {}

  get id(): string {
    return this.name;
  }

  async changes(): Promise<Changes> {
    const header = statSync(join(this.name, STORE_FOLDER, "store.json"), { throwIfNoEntry: false });
    const identity = header ? `${header.ino} ${header.mtimeMs}` : "";
    const reset = identity !== this.#identity;
    if (reset) {
      this.close();
      this.#watcher = header ? new RootWatcher(Store.open(this.name)) : null;
      this.#unwatch = this.#watcher?.store.journal.watch(this.wake);
    }
    this.#identity = identity;
    const { changed = [], removed = [] } = (await this.#watcher?.changes()) ?? {};
    return { changed: changed.map((task) => rowOf(this.id, task)), removed, reset, more: false };
  }

  async detail(id: string): Promise<TaskDetail> {
    const info = readInfo(Store.open(this.name), checkIds("id", id)[0]);
    return {
      info: infoFacts(info).filter(([name]) => !SHOWN_ELSEWHERE.has(name)),
      locals: Object.entries(info.data.locals),
      resources: resourceFacts(info.resources),
      attempts: info.retry_chain ?? [],
      dependsOn: info.depends_on,
      error: info.error && errorDetail(info.error),
      result: info.preview,
      chains: chainTraces(info.progress?.chains ?? []),
    };
  }

  async log(id: string): Promise<LogTail | null> {
    return readTail(Store.open(this.name).tasks.path(checkIds("id", id)[0], "log"));
  }

  async cancel(ids: string[]): Promise<number> {
    return (await cancelTasks(Store.open(this.name), checkIds("ids", ids))).filter(Boolean).length;
  }

  async retry(ids: string[]): Promise<number> {
    return (await retryTasks(Store.open(this.name), checkIds("ids", ids))).length;
  }

  close(): void {
    this.#unwatch?.();
  }
}
