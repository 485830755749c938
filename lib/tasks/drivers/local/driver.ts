import { totalmem } from "node:os";
import { checkInteger, checkNumber, checkOptions, checkString } from "../../../base/check.js";
import { isAlive, thisHost } from "../../../context/process-identity.js";
import { now } from "../../../context/store/records.js";
import { Store } from "../../../context/store/store.js";
import { killTree } from "../../../process/kill-tree.js";
import { readLog } from "../../follow/log.js";
import type { HipercowDriver, JobReport } from "../driver.js";
import { LocalQueue } from "./queue.js";
import { PROCESS_LOST } from "./running.js";
import { coresOffered, type LocalSettings, type RunnerConfig } from "./settings.js";

let lastSubmitted = 0;

function reportOn(
  queue: LocalQueue,
  id: string,
  queued: Set<string>,
  hasRunner: boolean,
): JobReport {
  const { submission } = queue.store.tasks.record(id);
  const start = queue.store.tasks.start(id);
  const live = start ? "running" : "submitted";
  if (submission?.host !== thisHost()) return live;
  const isQueued = queued.has(submission.id);
  if (!start) {
    const message = "The task was lost: whatever was submitting it ended before it was queued.";
    return isQueued ? live : { status: "failure", reason: "lost", message };
  }
  // A runner sees its own children die, and can say better than this how they did.
  if ((hasRunner && isQueued) || isAlive(start.process) !== false) return live;
  return { status: "failure", reason: "lost", message: PROCESS_LOST };
}

/** A driver whose tasks are run on this machine, by a runner that starts when there is work. */
export function runnerDriver(name: string): HipercowDriver<RunnerConfig> {
  const queueOf = (root: string): LocalQueue => new LocalQueue(Store.open(root), name);
  return {
    name,

    submit_many(ids, _resources, config, root) {
      const queue = queueOf(root);
      const submission = queue.store.tasks.record(ids[0]).submission!.id;
      // The order of submission is the order of running, even within one millisecond.
      lastSubmitted = Math.max(now(), lastSubmitted + 1e-6);
      queue.batches.set(submission, { ids, time: lastSubmitted });
      try {
        if (config.slots !== 0) queue.ensureRunner();
      } catch (error) {
        queue.batches.delete(submission);
        throw error;
      }
    },

    status(ids, config, root) {
      const queue = queueOf(root);
      const queued = new Set(queue.batches.names());
      const hasRunner = queue.lock.holder() !== null;
      if (!hasRunner && config.slots !== 0) queue.ensureRunner();
      return ids.map((id) => reportOn(queue, id, queued, hasRunner));
    },

    async cancel(ids, _config, root) {
      const { tasks } = Store.open(root);
      for (const id of ids) {
        const start = tasks.start(id);
        if (start?.dedicated && isAlive(start.process)) await killTree(start.process.pid);
      }
    },

    log(id, outer, _config, root) {
      const lines = outer ? readLog(queueOf(root).logPath) : null;
      const own = lines?.filter((line) => line.includes(id)) ?? [];
      return own.length > 0 ? own : null;
    },
  };
}

export const localDriver: HipercowDriver<RunnerConfig> = {
  ...runnerDriver("local"),

  configure(settings: LocalSettings) {
    const known = ["cores", "idle_timeout", "redis_url"] as const;
    const { cores, idle_timeout, redis_url } = checkOptions("The local driver", settings, known);
    if (cores !== undefined) checkInteger("cores", cores, { min: 1 });
    if (idle_timeout !== undefined) checkNumber("idle_timeout", idle_timeout, { min: 0 });
    if (redis_url !== undefined) checkString("redis_url", redis_url);
    return { cores, idle_timeout, redis_url };
  },

  cluster_info: (config) => ({
    resources: {
      max_cores: coresOffered(config),
      max_ram: Math.ceil(totalmem() / 2 ** 30),
      queues: ["local"],
      default_queue: "local",
      nodes: [thisHost()],
    },
    node_versions: [process.versions.node],
    redis_url: config.redis_url ?? null,
  }),
};
