import { closeSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ByreError } from "../../../base/errors.js";
import { identify, thisHost } from "../../../context/process-identity.js";
import type { Documents } from "../../../context/store/documents.js";
import { fileName } from "../../../context/store/files.js";
import type { Store } from "../../../context/store/store.js";
import { openLog } from "../../run/launch.js";
import { withoutTaskVariables } from "../../run/variables.js";
import { RunnerLock } from "./lock.js";
import { startOrphan } from "./orphan.js";

const RUNNER_MAIN = fileURLToPath(new URL("./runner-main.js", import.meta.url));

/** Tasks that were submitted together, and so ask for the same. It stays until all have ended. */
export interface Batch {
  ids: string[];
  time: number;
}

/** One host's queue for one root. It is all in files, so any runner can take it up. */
export class LocalQueue {
  /** By the id of their submission. */
  readonly batches: Documents<Batch>;
  readonly lock: RunnerLock;
  readonly dir: string;
  readonly logPath: string;

  constructor(
    readonly store: Store,
    readonly driver: string,
  ) {
    const folder = ["runners", driver, fileName(thisHost())];
    this.batches = store.documents(...folder, "queue");
    this.lock = new RunnerLock(store.documents(...folder, "lock"));
    this.dir = join(store.dir, ...folder);
    this.logPath = join(this.dir, "runner.log");
  }

  /** Starts a runner, unless one is up or there is nothing to run. */
  ensureRunner(env: NodeJS.ProcessEnv = process.env): void {
    if (this.lock.holder() || this.batches.names().length === 0) return;
    const log = openLog(this.logPath);
    try {
      const { root: cwd } = this.store;
      const args = [RUNNER_MAIN, cwd, this.driver];
      const pid = startOrphan(args, log, { cwd, env: withoutTaskVariables(env) });
      if (pid === undefined) throw new ByreError("The system would not start the task runner.");
      // Taken on its behalf, so that a loop of submissions does not start one runner for each.
      this.lock.acquire(identify(pid));
    } finally {
      closeSync(log);
    }
  }
}
