import { HTMLSelect, InputGroup, searchIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import { ALL_PHASES, PHASES } from "../format.js";
import { listItems, type Filter } from "../model/list-items.js";
import type { PanelModel } from "../model/panel.js";
import { useOnScreen, useSignal, useTick, useWatch } from "./hooks.js";
import { TaskList } from "./task-list.js";

/** Why the list is absent or may be out of date. */
function linkProblem({ notebook, tasks }: PanelModel): string | null {
  if (!notebook || !tasks) return "No byre kernel. Open a byre notebook to see its tasks.";
  return {
    "no-kernel": `No byre kernel is running for ${notebook.title.label}. Its tasks go on meanwhile.`,
    connecting: "Connecting to the kernel…",
    lost: "The connection to the kernel is lost. Tasks go on; reconnecting…",
    live: null,
  }[tasks.connection.state];
}

function Filters({ model }: { model: PanelModel }): React.JSX.Element {
  const { search, phase } = model.choices;
  return (
    <div className="byre-Filters">
      <InputGroup
        type="search"
        aria-label="Search tasks"
        placeholder="Search"
        rightIcon={search ? undefined : searchIcon}
        value={search}
        onChange={(event) => model.choose({ search: event.target.value, open: [] })}
      />
      <HTMLSelect
        aria-label="Filter by status"
        value={phase}
        onChange={(event) =>
          model.choose({ phase: event.target.value as Filter["phase"], open: [] })
        }
        options={[
          { value: "all", label: "all" },
          ...ALL_PHASES.map((value) => ({ value, label: PHASES[value].word })),
        ]}
      />
    </div>
  );
}

const EXAMPLE = "const id = await\n  task_create_expr(\n    () => runif(5));";

/** The list, with its filters and whatever stands in its way. */
export function TasksSection({ model }: { model: PanelModel }): React.JSX.Element {
  const element = React.useRef<HTMLDivElement>(null);
  const revision = useSignal(model.changed);
  const onScreen = useOnScreen(element);
  const { tasks, choices, settings } = model;
  const state = tasks?.connection.state ?? "no-kernel";
  const rows = React.useMemo(
    () => (tasks && state !== "no-kernel" ? [...tasks.rows.values()] : []),
    [tasks, revision],
  );
  const items = React.useMemo(
    () => listItems(rows, choices, settings.showRetried),
    [rows, choices, settings],
  );
  useWatch(tasks, onScreen);
  useTick(onScreen && state === "live" && rows.some((row) => row.phase === "running"));

  const link = linkProblem(model);
  const problems = link ? [link] : tasks!.sources.flatMap(({ problem }) => problem ?? []);
  return (
    <div ref={element} className="byre-Section" data-state={state}>
      {problems.map((problem) => (
        <p key={problem} className="byre-Notice" role="status">
          {problem}
        </p>
      ))}
      {rows.length > 0 && <Filters model={model} />}
      {items.length > 0 && <TaskList model={model} items={items} now={tasks!.now()} />}
      {rows.length > 0 && items.length === 0 && <p className="byre-Hint">No task matches.</p>}
      {rows.length === 0 && problems.length === 0 && (
        <div className="byre-Hint">
          <p>No tasks yet. Make one in a cell:</p>
          <pre>{EXAMPLE}</pre>
          <p>It runs in the background, and goes on if you close the notebook.</p>
        </div>
      )}
    </div>
  );
}
