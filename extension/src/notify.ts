import { Notification } from "@jupyterlab/apputils";
import { describeCounts, duration, headline, PHASES } from "./format.js";
import type { TaskRow } from "./messages.js";
import { bundleKey } from "./model/list-items.js";
import type { PanelModel, Selection } from "./model/panel.js";
import { countPhases, isUnfinished, keyOf, type Tasks } from "./model/tasks.js";

const SHOWN_FOR_MS = 8000;
const LONGEST_NAME = 60;

function announce(rows: TaskRow[], threshold: number, show: () => void): void {
  let [started, finished] = [Infinity, -Infinity];
  for (const row of rows) {
    started = Math.min(started, row.started ?? Infinity);
    finished = Math.max(finished, row.finished ?? -Infinity);
  }
  const counts = countPhases(rows);
  // Whoever cancelled it knows already.
  if (!(finished - started >= threshold) || counts.success + counts.failure === 0) return;
  const [{ bundle, expression, phase }] = rows;
  const took = duration(finished - started);
  const message =
    bundle === null
      ? `Task ${PHASES[phase].word} after ${took}: ${headline(expression).slice(0, LONGEST_NAME)}`
      : `Bundle ${bundle.slice(0, LONGEST_NAME)} ended after ${took}: ${describeCounts(counts)}`;
  Notification.emit(message, counts.failure > 0 ? "error" : "success", {
    autoClose: SHOWN_FOR_MS,
    actions: [{ label: "Show", callback: show }],
  });
}

/** Tells the user when a long task, or the last task of a long bundle, ends. */
export function notifyOfLongTasks(model: PanelModel, reveal: (selection: Selection) => void): void {
  // One record for all notebooks, so that two on the same root do not both announce a task.
  const awaited = new Map<string, Selection>();
  const announced = new Set<string>();

  model.tasksChanged.connect((_, tasks: Tasks) => {
    if (tasks.connection.state !== "live") return;
    const busy = new Set<string>();
    for (const row of tasks.rows.values()) {
      if (!isUnfinished(row)) continue;
      const { source, id, bundle } = row;
      const key = bundle === null ? keyOf(row) : bundleKey(source, bundle);
      if (!busy.has(key)) awaited.set(key, bundle === null ? { source, id } : { source, bundle });
      busy.add(key);
    }
    for (const [key, selection] of awaited) {
      if (busy.has(key)) continue;
      const rows =
        "bundle" in selection
          ? tasks.inBundle(selection.source, selection.bundle)
          : [tasks.rows.get(key)].filter((row) => row !== undefined);
      if (rows.length === 0) continue;
      awaited.delete(key);
      const ending = `${key} ${rows.reduce((last, row) => Math.max(last, row.finished ?? 0), 0)}`;
      if (announced.has(ending) || !model.settings.notify) continue;
      announced.add(ending);
      announce(rows, model.settings.longTaskSeconds, () => reveal(selection));
    }
  });
}
