import { statSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { checkBoolean, checkFunction, checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { pack } from "../../capture/pack.js";
import { loadEnvironment } from "../../context/environment.js";
import { checkNames } from "../arguments.js";
import { type ControllerOption, queueFor } from "../controller.js";
import type { Queue } from "../queue.js";
import { projectFolder } from "../values/parcel.js";
import { send } from "./messages.js";
import { idsOf, workerRecords } from "./records.js";

/** Sets up the process in which tasks run. `envir` is its global object. */
export type RrqEnvirCreate = (envir: Record<string, unknown>) => unknown;

/** A `create` for `rrq_worker_envir_set` that loads packages and then sources into the globals. */
export function rrq_envir(
  options: {
    /** Packages whose exports become globals. */
    packages?: string | readonly string[] | null;
    /** Files whose exports (or declarations, if they have none) become globals. */
    sources?: string | readonly string[] | null;
  } = {},
): RrqEnvirCreate {
  checkOptions("rrq_envir", options, ["packages", "sources"]);
  const packages = checkNames("packages", options.packages ?? []);
  const sources = checkNames("sources", options.sources ?? []).map((source) => {
    if (!statSync(source, { throwIfNoEntry: false })?.isFile()) {
      throw badArgument("sources", "files that exist", source);
    }
    return relative(projectFolder(), resolve(source)).split(sep).join("/");
  });
  return () => loadEnvironment({ packages, sources }, projectFolder());
}

async function refreshWorkers(queue: Queue): Promise<string> {
  return send(queue, idsOf(await workerRecords(queue, "active")), "REFRESH");
}

/** Saves the function with which every worker builds its tasks' environment. Null removes it. */
export async function rrq_worker_envir_set(
  create: RrqEnvirCreate | null,
  options: ControllerOption & {
    /** Whether the active workers rebuild theirs before their next task. Default true. */
    notify?: boolean;
  } = {},
): Promise<void> {
  const queue = queueFor("rrq_worker_envir_set", options, ["notify"]);
  const notify = checkBoolean("notify", options.notify ?? true);
  const key = `${queue.prefix}envir`;
  if (create === null) await queue.connection.run((redis) => redis.del(key));
  else {
    const { bytes } = pack(checkFunction("create", create), {
      base: projectFolder(),
      name: "create",
    });
    await queue.connection.run((redis) => redis.set(key, bytes));
  }
  if (notify) await refreshWorkers(queue);
}

/** Has every worker rebuild its environment, and so see edited sources. Gives the message's id. */
export async function rrq_worker_envir_refresh(options: ControllerOption = {}): Promise<string> {
  return refreshWorkers(queueFor("rrq_worker_envir_refresh", options));
}
