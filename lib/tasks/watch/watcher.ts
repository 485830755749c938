import { statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { JournalReader } from "../../context/store/journal.js";
import { isFinal } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { bundleMembership, bundlesOf } from "../bundles/store.js";
import { reconcile } from "../reconcile.js";
import { readSummary, type TaskSummary } from "./summary.js";

export interface WatchedTask extends TaskSummary {
  /** The newest bundle that holds it or an earlier attempt of it. */
  bundle: string | null;
}

/** Tasks that die without a word are found by asking drivers about a few of the live ones in turn. */
const AUDIT = { everyMs: 10_000, tasks: 100 };
const READS_BETWEEN_BREATHS = 500;
/** A folder that changed this lately may change again without its time doing so. */
const CLOCK_GRAIN_MS = 3000;

/** Follows a root at a cost set by how much changes, not by its size. It runs no user code. */
export class RootWatcher {
  #journal: JournalReader | null = null;
  /** The attempt before each known task. */
  readonly #known = new Map<string, string | null>();
  readonly #running = new Set<string>();
  readonly #waiting = new Set<string>();
  readonly #stale = new Set<string>();
  #bundles = new Map<string, string>();
  #bundlesChanged = NaN;
  #nextAudit = 0;

  constructor(readonly store: Store) {}

  /** The tasks that may have changed since the last call; at the first, all of them. */
  async changes(): Promise<{ changed: WatchedTask[]; removed: string[] }> {
    const { store } = this;
    const noted = this.#journal?.read();
    this.#journal ??= new JournalReader(store.journal);
    for (const id of noted ?? [...store.tasks.ids(), ...this.#known.keys()]) this.#stale.add(id);
    const ids = [...this.#stale];
    store.tasks.refresh(ids);
    const [summaries, removed]: [TaskSummary[], string[]] = [[], []];
    for (const [i, id] of ids.entries()) {
      if (i % READS_BETWEEN_BREATHS === READS_BETWEEN_BREATHS - 1) await setImmediate();
      const summary = readSummary(store, id);
      if (summary) summaries.push(summary);
      else if (this.#known.has(id)) removed.push(id);
      this.#track(id, summary);
    }
    if (ids.length > 0) this.#readBundles();
    for (const id of ids) this.#stale.delete(id);
    if (Date.now() >= this.#nextAudit) void this.#audit();
    return { changed: summaries.map((s) => ({ ...s, bundle: this.#bundleOf(s.id) })), removed };
  }

  #track(id: string, summary: TaskSummary | null): void {
    if (summary) this.#known.set(id, summary.retryOf);
    else this.#known.delete(id);
    const status = summary?.status;
    if (status === "running") this.#running.add(id);
    else this.#running.delete(id);
    if (status === "submitted") this.#waiting.add(id);
    else this.#waiting.delete(id);
  }

  #readBundles(): void {
    const changed = statSync(bundlesOf(this.store).dir, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (changed === this.#bundlesChanged) return;
    this.#bundles = bundleMembership(this.store);
    this.#bundlesChanged = Date.now() - changed > CLOCK_GRAIN_MS ? changed : NaN;
  }

  #bundleOf(id: string): string | null {
    const seen = new Set<string>();
    for (let at: string | null | undefined = id; at && !seen.has(at); at = this.#known.get(at)) {
      if (this.#bundles.has(at)) return this.#bundles.get(at)!;
      seen.add(at);
    }
    return null;
  }

  /** Runs beside `changes`, so that a slow scheduler does not hold the list up. */
  async #audit(): Promise<void> {
    this.#nextAudit = Infinity;
    const ids = [...takeTurn(this.#running), ...takeTurn(this.#waiting)];
    let found = false;
    try {
      found = (await reconcile(this.store, ids, { builtInOnly: true })).some(isFinal);
    } catch {
      // Reading these tasks again, below, shows the one that cannot be read.
    }
    for (const id of ids) this.#stale.add(id);
    // Tasks tend to die together, so one death is a reason to look at the next few at once.
    this.#nextAudit = Date.now() + (found && ids.length >= AUDIT.tasks ? 0 : AUDIT.everyMs);
  }
}

/** The first few of a set, which move to its back. */
function takeTurn(ids: Set<string>): string[] {
  const taken: string[] = [];
  for (const id of ids) if (taken.push(id) === AUDIT.tasks) break;
  for (const id of taken) {
    ids.delete(id);
    ids.add(id);
  }
  return taken;
}
