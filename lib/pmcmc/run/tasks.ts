import { existsSync, realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { checkOptions } from "../../base/check.js";
import { badArgument, ByreError, messageOf } from "../../base/errors.js";
import type { TaskStatus } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { hipercow_bundle_create, tally } from "../../tasks/bundles/bundle.js";
import { task_create_bulk_call, type BulkOptions } from "../../tasks/create/bulk.js";
import { looks } from "../../tasks/follow/polling.js";
import { task_result } from "../../tasks/follow/result.js";
import { task_status } from "../../tasks/follow/status.js";
import { openOrCreateRoot, pathInRoot } from "../../tasks/root.js";
import { hipercow_parallel_get_cores } from "../../tasks/setup/parallel.js";
import { pmcmc_chains_collect, pmcmc_chains_run } from "../chains.js";
import type { PmcmcFit } from "../fit/fit.js";
import type { FitFolder } from "./folder.js";
import { withProgress } from "./progress.js";
import { readRecord, writeRecord } from "./records.js";

const TASK_OPTIONS = [
  "driver",
  "resources",
  "environment",
  "envvars",
  "depends_on",
  "bundle_name",
  "root",
] as const;

/** How each chain's task is made. Its cores are the filter's threads. */
export type PmcmcTaskOptions = Pick<BulkOptions, (typeof TASK_OPTIONS)[number]>;

/** The tasks that a fit has sent out: the latest for each chain number, and their bundle. */
interface Sent {
  bundle: string | null;
  ids: Record<number, string>;
}

/** What a task runs. It is stored as text, so it uses public names alone, which never move. */
async function pmcmc_chain(chain_id: number, path: string): Promise<PmcmcFit> {
  await pmcmc_chains_run(chain_id, path, { n_threads: hipercow_parallel_get_cores() });
  return pmcmc_chains_collect(path, { chain_id });
}

function isLive(status: TaskStatus | null): boolean {
  return status === "submitted" || status === "running";
}

/** Runs a fit's chains as a bundle of tasks, which outlive this process. */
export class ChainTasks {
  readonly #store: Store;
  readonly #options: PmcmcTaskOptions;

  constructor(given: true | PmcmcTaskOptions) {
    if (given !== true && typeof given !== "object") {
      throw badArgument("tasks", "true, false or options such as {resources: …}", given);
    }
    const options = checkOptions("tasks", given === true ? {} : given, TASK_OPTIONS);
    if (options.driver === false) {
      const fix = "To run the chains yourself, use pmcmc_chains_prepare.";
      throw badArgument("driver", "a driver, which 'tasks' needs", false, fix);
    }
    this.#store = openOrCreateRoot(options.root);
    this.#options = { ...options, driver: options.driver ?? true, root: this.#store.root };
  }

  /** A place for fits that have no checkpoint, on the disk that tasks share. */
  get scratch(): string {
    return join(this.#store.dir, "fits");
  }

  /** Sends out the unfinished chains that no task has, and waits for them all. */
  async run(folder: FitFolder, signal: AbortSignal | undefined): Promise<void> {
    // A task that began before its fit was made longer ends early, and its chain goes out again.
    for (let chains; (chains = folder.unfinished()).length > 0;) {
      signal?.throwIfAborted();
      const sent = await this.#send(folder.storeInputs(), chains);
      await this.#wait(folder, chains, sent, signal);
      if (existsSync(folder.path)) continue;
      throw new ByreError(
        "Another call waited for the same tasks, and has taken their fit. Each chain is also the " +
          `result of a task: hipercow_bundle_result("${sent.bundle}") gives them.`,
      );
    }
  }

  async #send(folder: FitFolder, chains: number[]): Promise<Sent> {
    const { root } = this.#store;
    const record = join(folder.path, "tasks.json");
    const before = readRecord<Sent>(record) ?? { bundle: null, ids: {} };
    const known = Object.entries(before.ids).filter(([, id]) => this.#store.tasks.has(id));
    const statuses = await task_status(
      known.map(([, id]) => id),
      { root },
    );
    const live = new Set(known.filter((_, i) => isLive(statuses[i])).map(([chain]) => +chain));
    const idle = chains.filter((chain) => !live.has(chain));
    if (idle.length === 0) return before;

    const { name, ids: fresh } = await task_create_bulk_call(pmcmc_chain, idle, {
      ...this.#options,
      args: [this.#pathForTasks(folder)],
      bundle_name: this.#options.bundle_name ?? before.bundle,
    });
    const ids = Object.fromEntries([...known, ...idle.map((chain, i) => [chain, fresh[i]])]);
    const sent: Sent = { bundle: name, ids };
    writeRecord(record, sent);
    hipercow_bundle_create(Object.values(sent.ids), { name, root });
    return sent;
  }

  /** A cluster may mount the root elsewhere, so a folder inside it is named from the task's own. */
  #pathForTasks(folder: FitFolder): string {
    const path = realpathSync(folder.path);
    if (pathInRoot(this.#store, path) === null) return path;
    return relative(process.cwd(), path).split(sep).join("/") || ".";
  }

  /** One failure does not end the wait: the others go on, and a retry of it is followed. */
  async #wait(
    folder: FitFolder,
    chains: number[],
    { bundle, ids }: Sent,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    const awaited = chains.map((chain) => ids[chain]);
    const advice = `stopped waiting for the bundle '${bundle}': the same call resumes`;
    await withProgress(folder.inputs.control, folder.states(), advice, async (show) => {
      for await (const { statuses } of looks(this.#store, awaited, { timeout: Infinity, signal })) {
        show(folder.states(), `bundle '${bundle}': ${tally(statuses)}`);
        if (statuses.some(isLive)) continue;
        const failed = statuses.findIndex((status) => status !== "success");
        if (failed < 0) return;
        throw await this.#failure(chains[failed], awaited[failed], statuses[failed]);
      }
    });
  }

  async #failure(chain: number, id: string, status: TaskStatus): Promise<ByreError> {
    const { root } = this.#store;
    const cause = status === "failure" ? await task_result(id, { root }) : undefined;
    const what = cause
      ? `failed: ${messageOf(cause)}`
      : `did not finish: its status is '${status}'.`;
    return new ByreError(
      `The task of chain ${chain}, '${id}', ${what}\nThe same call sends the unfinished chains ` +
        "out again, from where they stopped. pmcmc_partial() gives the samples so far.",
      cause ? { cause } : {},
    );
  }
}
