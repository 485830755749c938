import { spawn, type ChildProcess } from "node:child_process";
import { closeSync, linkSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Store } from "../../../context/store/store.js";
import { TASK_MAIN, launch, openLog, planLaunch } from "../../run/launch.js";

/**
 * Keeps one process started ahead of the next task, since loading code is most of what a short
 * task costs. It runs that one task, as any other process does, and ends if the runner does first.
 */
export class Spare {
  #ready: { child: ChildProcess; log: string } | null = null;
  #count = 0;

  /** `dir` is where its log waits until it is a task's. */
  constructor(
    private readonly store: Store,
    private readonly dir: string,
  ) {}

  /** The process for a task: the spare if it will do, or else a new one. */
  launch(id: string, cores: number): ChildProcess {
    const plan = planLaunch(this.store, id, cores);
    if (!plan.isUsual) return launch(this.store, plan, { detached: true });
    const spare = this.#take(id);
    spare?.stdin!.end(JSON.stringify(plan.variables));
    const child = spare ?? launch(this.store, plan, { detached: true });
    try {
      this.#prepare();
    } catch {
      // The next task starts a process of its own, and reports whatever is wrong.
    }
    return child;
  }

  dismiss(): void {
    this.#ready?.child.stdin!.end();
    this.#ready = null;
  }

  #take(id: string): ChildProcess | null {
    if (!this.#ready) return null;
    const { child, log } = this.#ready;
    try {
      linkSync(log, this.store.tasks.path(id, "log"));
    } catch {
      return null;
    }
    rmSync(log, { force: true });
    this.#ready = null;
    return child;
  }

  #prepare(): void {
    if (this.#ready) return;
    const { root } = this.store;
    const log = join(this.dir, `spare-${process.pid}-${this.#count++}.log`);
    const fd = openLog(log);
    try {
      const child = spawn(process.execPath, [TASK_MAIN, root, log], {
        cwd: root,
        stdio: ["pipe", fd, fd],
        detached: true,
        windowsHide: true,
      });
      const forget = (): void => {
        if (this.#ready?.child === child) this.#ready = null;
      };
      child.on("error", forget).on("exit", forget).stdin?.on("error", forget);
      if (child.pid !== undefined) this.#ready = { child, log };
    } finally {
      closeSync(fd);
    }
  }
}
