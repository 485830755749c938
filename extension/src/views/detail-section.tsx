import * as React from "react";
import { describeCounts, plural } from "../format.js";
import type { Facts, TaskRow } from "../messages.js";
import type { PanelModel } from "../model/panel.js";
import { countPhases, isUnfinished, keyOf, type Tasks } from "../model/tasks.js";
import { useAnswer, useOnScreen, useSignal, useWatch } from "./hooks.js";
import { statusLine } from "./lines.js";
import { Log } from "./log.js";
import { Mark, StackedBar } from "./status.js";
import { Trace } from "./trace.js";

/** A headed part, which is left out when it has nothing to show. */
function Part({ title, children }: React.PropsWithChildren<{ title: string }>): React.ReactNode {
  return children ? (
    <section aria-label={title}>
      <h4>{title}</h4>
      {children}
    </section>
  ) : null;
}

function factList(facts: Facts): React.ReactNode {
  if (facts.length === 0) return null;
  return (
    <dl>
      {facts.map(([name, value], i) => (
        <React.Fragment key={i}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </React.Fragment>
      ))}
    </dl>
  );
}

function timesOf({ created, started, finished }: TaskRow): Facts {
  return Object.entries({ created, started, finished }).flatMap(([name, time]): Facts =>
    time === null ? [] : [[name, new Date(time * 1000).toLocaleString()]],
  );
}

interface TaskProps {
  model: PanelModel;
  tasks: Tasks;
  row: TaskRow;
  onScreen: boolean;
}

function OneTask({ model, tasks, row, onScreen }: TaskProps): React.JSX.Element {
  const { source, id } = row;
  const { connection } = tasks;
  const key = `${row.status} ${row.retriedAs} ${connection.state}`;
  const repeat = onScreen && isUnfinished(row) && connection.state === "live";
  const answer = useAnswer(() => connection.request("detail", { source, id }), key, repeat);
  const tail = useAnswer(() => connection.request("log", { source, id }), key, repeat).value;
  const detail = answer.value;

  const links = (ids: string[] = []): React.ReactNode =>
    ids.length > 0 &&
    ids.map((other) => {
      const linked = tasks.rows.get(keyOf({ source, id: other }));
      return (
        <button
          key={other}
          className="byre-Link"
          disabled={!linked || other === id}
          onClick={() => model.choose({ selection: { source, id: other } })}
        >
          {linked && <Mark phase={linked.phase} />}
          <code>{other.slice(0, 8)}</code> {linked?.status ?? "deleted"}
        </button>
      );
    });

  return (
    <>
      <p className="byre-Detail-status">
        <Mark phase={row.phase} /> {statusLine(row, tasks.now())}
      </p>
      <pre aria-label="Expression">{row.expression}</pre>
      {answer.error && <p className="byre-Notice">{answer.error}</p>}
      <Part title="Error">
        {detail?.error && (
          <pre className="byre-mod-error" tabIndex={0}>
            {detail.error.stack.includes(detail.error.message)
              ? detail.error.stack
              : `${detail.error.message}\n${detail.error.stack}`}
          </pre>
        )}
      </Part>
      <Part title="Result">{detail?.result && <pre tabIndex={0}>{detail.result}</pre>}</Part>
      <Part title="Log posterior">
        {detail && detail.chains.length > 0 && <Trace chains={detail.chains} />}
      </Part>
      <Part title="Progress">{row.phase === "running" && row.progress?.text}</Part>
      <Part title="Log">{tail?.text && <Log tail={tail} />}</Part>
      <Part title="Attempts">{links(detail?.attempts)}</Part>
      <Part title="Depends on">{links(detail?.dependsOn)}</Part>
      <Part title="Locals">{factList(detail?.locals ?? [])}</Part>
      <Part title="Resources">{factList(detail?.resources ?? [])}</Part>
      <Part title="Info">{factList([["id", id], ...(detail?.info ?? []), ...timesOf(row)])}</Part>
    </>
  );
}

function OneBundle({ name, rows }: { name: string; rows: TaskRow[] }): React.JSX.Element {
  const counts = countPhases(rows);
  return (
    <>
      <p className="byre-Detail-status">
        {name}: {plural(rows.length, "task")}
      </p>
      <StackedBar counts={counts} />
      <p>{describeCounts(counts)}</p>
      <pre aria-label="Expression">{rows[0].expression}</pre>
    </>
  );
}

/** All about the selected task or bundle. */
export function DetailSection({ model }: { model: PanelModel }): React.JSX.Element {
  const element = React.useRef<HTMLDivElement>(null);
  useSignal(model.changed);
  const onScreen = useOnScreen(element);
  const { tasks } = model;
  const { selection } = model.choices;
  const rows = tasks?.connection.state === "no-kernel" ? [] : model.selected();
  useWatch(tasks, onScreen);
  return (
    <div ref={element} className="byre-Detail">
      {!tasks || !selection || rows.length === 0 ? (
        <p className="byre-Hint">Select a task to see its log and result.</p>
      ) : "bundle" in selection ? (
        <OneBundle name={selection.bundle} rows={rows} />
      ) : (
        <OneTask key={keyOf(selection)} {...{ model, tasks, onScreen }} row={rows[0]} />
      )}
    </div>
  );
}
