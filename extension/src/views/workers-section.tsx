import {
  addIcon,
  runIcon,
  stopIcon,
  ToolbarButtonComponent,
  type LabIcon,
} from "@jupyterlab/ui-components";
import type { CommandRegistry } from "@lumino/commands";
import * as React from "react";
import { count, headline } from "../format.js";
import { pauseIcon } from "../icons.js";
import type { SourceState, WorkerRow } from "../messages.js";
import type { PanelModel } from "../model/panel.js";
import { keyOf } from "../model/tasks.js";
import { isActive } from "../worker-commands.js";
import { useOnScreen, useSignal, useWatch } from "./hooks.js";

interface Props {
  model: PanelModel;
  commands: CommandRegistry;
}

function Queue({ model, commands, queue }: Props & { queue: SourceState }): React.JSX.Element {
  const source = queue.id;
  const button = (icon: LabIcon, tooltip: string, verb: string, id?: string): React.ReactNode => (
    <ToolbarButtonComponent
      icon={icon}
      tooltip={tooltip}
      onClick={() => void commands.execute(`byre:${verb}-workers`, { source, id })}
    />
  );
  const worker = (row: WorkerRow): React.ReactNode => {
    const { id, status, host, task } = row;
    const expression = task && model.tasks?.rows.get(keyOf({ source, id: task }))?.expression;
    return (
      <li key={id} className="byre-Worker" data-id={id}>
        <div className="byre-Line-body" title={`${id} on ${host}`}>
          <span className="byre-Line-title">{id}</span>
          <span className="byre-Line-status">
            {status} · {host}
          </span>
          {task && (
            <button
              className="byre-Link"
              onClick={() => model.choose({ selection: { source, id: task } })}
            >
              <code>{expression ? headline(expression) : task}</code>
            </button>
          )}
        </div>
        {status === "PAUSED"
          ? button(runIcon, `Resume ${id}`, "resume", id)
          : isActive(row) && button(pauseIcon, `Pause ${id}`, "pause", id)}
        {isActive(row) && button(stopIcon, `Stop ${id} after its task`, "stop", id)}
      </li>
    );
  };
  return (
    <section aria-label={`Queue ${queue.name}`}>
      <header className="byre-Worker">
        <div className="byre-Line-body">
          <span className="byre-Line-title byre-mod-bundle">{queue.name}</span>
          {queue.queues.map(({ name, length }) => (
            <span key={name} className="byre-Line-status">
              {name}: {count(length)} waiting
            </span>
          ))}
        </div>
        {!queue.problem && button(addIcon, "Add local workers", "add")}
      </header>
      {queue.problem && <p className="byre-Notice">{queue.problem}</p>}
      {!queue.problem && queue.workers.length === 0 && <p className="byre-Hint">No workers.</p>}
      <ul>{queue.workers.map(worker)}</ul>
    </section>
  );
}

/** Each rrq queue that the kernel uses, with its workers. */
export function WorkersSection({ model, commands }: Props): React.JSX.Element {
  const element = React.useRef<HTMLDivElement>(null);
  useSignal(model.changed);
  const { tasks } = model;
  useWatch(tasks, useOnScreen(element));
  const live = tasks?.connection.state === "live";
  const queues = live ? tasks.sources.filter(({ kind }) => kind === "queue") : [];
  return (
    <div ref={element} className="byre-Workers">
      {queues.map((queue) => (
        <Queue key={queue.id} {...{ model, commands, queue }} />
      ))}
      {queues.length === 0 && (
        <p className="byre-Hint">
          A queue appears here once a cell calls <code>rrq_controller</code>.
        </p>
      )}
    </div>
  );
}
