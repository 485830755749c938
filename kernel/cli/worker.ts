import { Command } from "commander";

interface Flags {
  config?: string;
  workerId?: string;
  timeoutConfig?: string;
  offloadPath?: string;
  redis?: string;
}

async function work(queueId: string, flags: Flags): Promise<void> {
  const { serve } = await import("../../lib/queue/worker/serve.js");
  const { planWorker } = await import("../../lib/queue/worker/plan.js");
  const { projectRedisUrl } = await import("../../lib/queue/redis/server-process.js");
  const { Store } = await import("../../lib/context/store/store.js");
  const store = flags.redis || process.env.REDIS_URL ? null : Store.nearest(".");
  const plan = planWorker(queueId, {
    con: flags.redis ?? (store && projectRedisUrl(store)),
    name_config: flags.config,
    worker_id: flags.workerId,
    timeout_config: Number(flags.timeoutConfig ?? 0),
    offload_path: flags.offloadPath,
  });
  await serve(plan);
}

/** `byre worker`: makes this terminal, or a cluster's job, a worker of a queue. */
export function workerCommand(): Command {
  return new Command("worker")
    .description("run the tasks of a queue until stopped; SIGTERM or Ctrl-C ends it cleanly")
    .argument("<queue-id>", "the id that was given to rrq_controller")
    .option("--config <name>", 'the saved worker configuration (default: "localhost")')
    .option("--worker-id <id>", "its name (default: a random one)")
    .option("--timeout-config <seconds>", "how long to wait for the configuration (default: 0)")
    .option("--offload-path <dir>", "this machine's path to the folder of large values")
    .option(
      "--redis <url>",
      "the server (default: REDIS_URL, else the project's own, else port 6379); " +
        "other users can see an argument, so put a password in REDIS_URL",
    )
    .action(work);
}
