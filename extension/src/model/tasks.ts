import type { ISessionContext } from "@jupyterlab/apputils";
import { Signal } from "@lumino/signaling";
import type { Phase, SourceState, TaskRef, TaskRow, Update } from "../messages.js";
import { Connection } from "./connection.js";

export const keyOf = ({ source, id }: TaskRef): string => `${id} ${source}`;

export const isUnfinished = ({ phase }: TaskRow): boolean =>
  phase === "waiting" || phase === "running";

export type Counts = Record<Phase, number>;

export function countPhases(rows: Iterable<TaskRow>): Counts {
  const counts = { success: 0, failure: 0, cancelled: 0, running: 0, waiting: 0 };
  for (const row of rows) if (!row.retriedAs) counts[row.phase]++;
  return counts;
}

/** The tasks and workers that one notebook's kernel can see. */
export class Tasks {
  readonly changed = new Signal<this, void>(this);
  readonly connection: Connection;
  readonly rows = new Map<string, TaskRow>();
  sources: SourceState[] = [];
  #clockOffset = 0;
  #watchers = 0;

  constructor(session: ISessionContext) {
    this.connection = new Connection(session, {
      opened: () => this.rows.clear(),
      updated: (update) => this.#apply(update),
      stateChanged: () => this.changed.emit(),
    });
    document.addEventListener("visibilitychange", this.#setPace);
  }

  /** The time on the kernel's machine, whose clock need not agree with the browser's. */
  now(): number {
    return Date.now() / 1000 + this.#clockOffset;
  }

  /** The newest attempt of a task. */
  newest(ref: TaskRef): TaskRow | undefined {
    let row = this.rows.get(keyOf(ref));
    for (let hops = this.rows.size; row?.retriedAs && hops > 0; hops--) {
      const next = this.rows.get(keyOf({ source: row.source, id: row.retriedAs }));
      if (!next) break;
      row = next;
    }
    return row;
  }

  /** The newest attempt of each task in a bundle. */
  inBundle(source: string, bundle: string): TaskRow[] {
    return [...this.rows.values()].filter(
      (row) => row.bundle === bundle && row.source === source && !row.retriedAs,
    );
  }

  /** Says that a view is on screen, until the returned function is called. */
  watch(): () => void {
    this.#watchers++;
    this.#setPace();
    return () => {
      this.#watchers--;
      this.#setPace();
    };
  }

  dispose(): void {
    document.removeEventListener("visibilitychange", this.#setPace);
    this.connection.dispose();
    Signal.clearData(this);
  }

  readonly #setPace = (): void =>
    this.connection.setVisible(this.#watchers > 0 && !document.hidden);

  #apply(update: Update): void {
    if (update.type === "tasks") {
      for (const row of update.changed) this.rows.set(keyOf(row), row);
      for (const ref of update.removed) this.rows.delete(keyOf(ref));
    } else if (update.type === "sources") {
      this.sources = update.sources;
      this.#clockOffset = update.now - Date.now() / 1000;
    }
    this.changed.emit();
  }
}
