import * as React from "react";
import { ALL_PHASES, count, describeCounts, PHASES } from "../format.js";
import type { Phase } from "../messages.js";
import type { Counts } from "../model/tasks.js";

export function Mark({ phase }: { phase: Phase }): React.JSX.Element {
  return (
    <span className="byre-Mark" data-phase={phase} aria-hidden="true">
      {PHASES[phase].mark}
    </span>
  );
}

/** A bundle's tasks as one bar, a segment for each phase. */
export function StackedBar({ counts }: { counts: Counts }): React.JSX.Element {
  const label = describeCounts(counts);
  return (
    <div className="byre-Bar" role="img" aria-label={label} title={label}>
      {ALL_PHASES.filter((phase) => counts[phase] > 0).map((phase) => (
        <span key={phase} data-phase={phase} style={{ flexGrow: counts[phase] }} />
      ))}
    </div>
  );
}

/** The same counts as marks and numbers. */
export function Tally({ counts }: { counts: Counts }): React.JSX.Element {
  return (
    <span className="byre-Tally" title={describeCounts(counts)}>
      {ALL_PHASES.filter((phase) => counts[phase] > 0).map((phase) => (
        <span key={phase}>
          <Mark phase={phase} />
          {count(counts[phase])}
        </span>
      ))}
    </span>
  );
}

export function ProgressBar({ fraction }: { fraction: number }): React.JSX.Element {
  const percent = Math.floor(100 * fraction);
  return (
    <div className="byre-Bar" role="progressbar" aria-label="Progress" aria-valuenow={percent}>
      <span data-phase="running" style={{ width: `${percent}%` }} />
    </div>
  );
}
