import type { IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { ReactWidget } from "@jupyterlab/ui-components";
import { Panel } from "@lumino/widgets";
import * as React from "react";
import { count } from "../format.js";
import type { Selection } from "../model/panel.js";
import type { Tasks } from "../model/tasks.js";
import { useAnswer, useOnScreen, useSignal, useTick, useWatch } from "./hooks.js";
import { BundleLine, TaskLine } from "./lines.js";

const MIME_TYPE = "application/vnd.byre.tasks+json";
const MOST_LINES = 8;

/** What a task or bundle puts in a cell's output, beside its static table. */
interface Shown {
  root: string;
  ids: string[];
  bundle?: string;
}

interface Props {
  tasks: Tasks;
  shown: Shown;
  reveal(selection: Selection): void;
  setLive(live: boolean): void;
}

function LiveTasks({ tasks, shown, reveal, setLive }: Props): React.JSX.Element {
  const element = React.useRef<HTMLDivElement>(null);
  useSignal(tasks.changed);
  const { connection } = tasks;
  const open = (): Promise<string> => connection.request("open", { root: shown.root });
  const source = useAnswer(open, connection.state, false).value;
  const rows =
    source === undefined || connection.state !== "live"
      ? []
      : shown.ids.flatMap((id) => tasks.newest({ source, id }) ?? []);
  const live = rows.length > 0;
  const onScreen = useOnScreen(element);
  React.useEffect(() => setLive(live), [live]);
  useWatch(tasks, onScreen && live);
  useTick(onScreen && rows.some((row) => row.phase === "running"));
  return (
    <div ref={element} className="byre-Output">
      {live && shown.bundle !== undefined && (
        <div className="byre-Line">
          <BundleLine name={shown.bundle} rows={rows} />
        </div>
      )}
      {rows.slice(0, MOST_LINES).map((row) => (
        <button
          key={row.id}
          className="byre-Line"
          onClick={() => reveal({ source: row.source, id: row.id })}
        >
          <TaskLine row={row} now={tasks.now()} />
        </button>
      ))}
      {rows.length > MOST_LINES && <p>and {count(rows.length - MOST_LINES)} more in the panel</p>}
    </div>
  );
}

/** Shows tasks live where the kernel knows them, and as the output's own table where not. */
class TaskOutput extends Panel implements IRenderMime.IRenderer {
  constructor(
    private readonly registry: IRenderMimeRegistry,
    private readonly tasks: Tasks,
    private readonly reveal: Props["reveal"],
  ) {
    super();
  }

  async renderModel(output: IRenderMime.IMimeModel): Promise<void> {
    for (const widget of [...this.widgets]) widget.dispose();
    const table = this.registry.createRenderer(
      output.data["text/html"] ? "text/html" : "text/plain",
    );
    await table.renderModel(output);
    const shown = output.data[MIME_TYPE] as Partial<Shown> | null;
    if (typeof shown?.root === "string" && Array.isArray(shown.ids)) {
      const { tasks, reveal } = this;
      // A bundle's table says no more than its live form; a task's also lists its details.
      const setLive = (live: boolean): void => table.setHidden(live && shown.bundle !== undefined);
      const live = <LiveTasks {...{ tasks, reveal, setLive }} shown={shown as Shown} />;
      this.addWidget(ReactWidget.create(live));
    }
    this.addWidget(table);
  }
}

/** Makes one notebook's task outputs live. */
export function addLiveOutputs(
  registry: IRenderMimeRegistry,
  tasks: () => Tasks,
  reveal: Props["reveal"],
): void {
  const createRenderer = (): TaskOutput => new TaskOutput(registry, tasks(), reveal);
  registry.addFactory({ safe: true, mimeTypes: [MIME_TYPE], createRenderer }, 0);
}
