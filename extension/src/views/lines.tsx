import { caretDownIcon, caretRightIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import { duration, headline } from "../format.js";
import type { TaskRow } from "../messages.js";
import { countPhases } from "../model/tasks.js";
import { Mark, ProgressBar, StackedBar, Tally } from "./status.js";

/** "running · 12s · 40% · 18s left". */
export function statusLine(row: TaskRow, now: number): string {
  const { status, phase, started, finished, progress } = row;
  const parts = [status];
  if (started !== null) {
    const elapsed = (finished ?? now) - started;
    parts.push(duration(elapsed));
  }
  if (phase === "running" && progress) {
    const { fraction, text, remaining } = progress;
    parts.push(fraction === null ? text : `${Math.floor(100 * fraction)}%`);
    if (remaining !== null) parts.push(`${duration(remaining)} left`);
  }
  return parts.join(" · ");
}

export function TaskLine({ row, now }: { row: TaskRow; now: number }): React.JSX.Element {
  const fraction = row.phase === "running" ? (row.progress?.fraction ?? null) : null;
  const title = (row.bundle !== null && row.argument) || headline(row.expression);
  return (
    <>
      <Mark phase={row.phase} />
      <div className="byre-Line-body" title={row.expression}>
        <code className="byre-Line-title">{title}</code>
        <span className="byre-Line-status">{statusLine(row, now)}</span>
        {fraction !== null && <ProgressBar fraction={fraction} />}
      </div>
    </>
  );
}

interface BundleProps {
  name: string;
  rows: TaskRow[];
  /** Absent where the bundle cannot be opened and shut. */
  open?: boolean;
}

export function BundleLine({ name, rows, open }: BundleProps): React.JSX.Element {
  const counts = countPhases(rows);
  const caret = open ? caretDownIcon : caretRightIcon;
  return (
    <>
      {open !== undefined && <caret.react tag="span" className="byre-Caret" />}
      <div className="byre-Line-body" title={name}>
        <span className="byre-Line-title byre-mod-bundle">{name}</span>
        <span className="byre-Line-status">
          <Tally counts={counts} />
        </span>
        <StackedBar counts={counts} />
      </div>
    </>
  );
}
