import { checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { with_options } from "../../scope/options.js";
import { Pool } from "../../process/pool.js";
import { context_load } from "./load.js";
import { context_log } from "./log.js";
import { type Context, context_read, openContext } from "./saved.js";

let cluster: Pool | "starting" | null = null;

export async function loadQuietly(id: string, root: string): Promise<void> {
  await with_options({ "context.log": false }, () => context_load(context_read(id, root)));
}

/** Starts `n` processes that have the context loaded. Only one cluster runs at a time. */
export async function parallel_cluster_start(
  n: number,
  ctx: Context,
  options: SignalOption = {},
): Promise<Pool> {
  checkOptions("parallel_cluster_start", options, ["signal"]);
  const [{ root }, { id }] = openContext(ctx);
  if (cluster)
    throw new ByreError("A cluster is already running. Use parallel_cluster_stop first.");
  cluster = "starting";
  try {
    const pool = await Pool.start(n, () => loadQuietly(id, root), options);
    context_log("cluster", `Started ${n} process${n === 1 ? "" : "es"}`);
    for (const session of pool.sessions) context_log("worker", session.get_pid());
    return (cluster = pool);
  } catch (error) {
    cluster = null;
    throw error;
  }
}

/** The running cluster, whose `map` shares work out. It throws if there is none. */
export function parallel_cluster(): Pool {
  if (cluster instanceof Pool) return cluster;
  throw new ByreError(
    "No cluster is running. Use parallel_cluster_start, or set CONTEXT_CORES for a task.",
  );
}

/** Stops the cluster, and says whether there was one. */
export async function parallel_cluster_stop(): Promise<boolean> {
  const pool = cluster;
  if (!(pool instanceof Pool)) return false;
  cluster = null;
  await pool.stop();
  context_log("cluster", "Stopped");
  return true;
}
