import { ReactWidget } from "@jupyterlab/ui-components";
import * as React from "react";
import { describeCounts, plural } from "../format.js";
import { barnIcon } from "../icons.js";
import type { PanelModel } from "../model/panel.js";
import { countPhases } from "../model/tasks.js";
import { useSignal } from "./hooks.js";

function StatusCount({ model, show }: { model: PanelModel; show(): void }): React.ReactNode {
  useSignal(model.changed);
  const { tasks } = model;
  if (!model.settings.showCount || tasks?.connection.state !== "live") return null;
  const counts = countPhases(tasks.rows.values());
  const total = Object.values(counts).reduce((sum, n) => sum + n);
  return (
    <button className="byre-Count" title={describeCounts(counts) || "No tasks"} onClick={show}>
      <barnIcon.react tag="span" stylesheet="statusBar" />
      {describeCounts(counts, ["running", "waiting"]) || plural(total, "task")}
    </button>
  );
}

/** The status bar's count of tasks, which opens the panel. */
export function createStatusCount(model: PanelModel, show: () => void): ReactWidget {
  return ReactWidget.create(<StatusCount model={model} show={show} />);
}
