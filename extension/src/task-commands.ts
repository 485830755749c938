import { Clipboard, Dialog, showDialog, showErrorMessage } from "@jupyterlab/apputils";
import { NotebookActions } from "@jupyterlab/notebook";
import { addBelowIcon, copyIcon, refreshIcon, stopIcon } from "@jupyterlab/ui-components";
import type { CommandRegistry } from "@lumino/commands";
import { count, plural } from "./format.js";
import type { TaskRow } from "./messages.js";
import type { PanelModel } from "./model/panel.js";
import { isUnfinished } from "./model/tasks.js";

export const TASK_COMMANDS = ["byre:cancel", "byre:retry", "byre:copy-id", "byre:insert-result"];

export async function confirm(title: string, body: string, action: string): Promise<boolean> {
  const buttons = [Dialog.cancelButton({ label: "Back" }), Dialog.warnButton({ label: action })];
  return (await showDialog({ title, body, buttons, defaultButton: 0 })).button.accept;
}

/** Shows why a request to the kernel failed. */
export async function reporting(title: string, request: Promise<unknown>): Promise<void> {
  await request.catch((error: Error) => showErrorMessage(title, error));
}

/** Code that fetches the results of the selected task or bundle. */
function resultCode(model: PanelModel): string {
  const rows = model.selected();
  const { selection } = model.choices;
  const bundle = selection && "bundle" in selection ? selection.bundle : null;
  const quote = JSON.stringify;
  const source = model.tasks?.sources.find(({ id }) => id === rows[0].source);
  if (source?.kind !== "queue") {
    return bundle === null
      ? `await task_result(${quote(rows[0].id)})`
      : `await hipercow_bundle_result(${quote(bundle)})`;
  }
  const options = `{ controller: ${quote(source.name)} }`;
  return bundle === null
    ? `await rrq_task_result(${quote(rows[0].id)}, ${options})`
    : `await rrq_task_results(${quote(rows.map(({ id }) => id))}, ${options})`;
}

/** The commands that act on the selected task or bundle. */
export function addTaskCommands(commands: CommandRegistry, model: PanelModel): void {
  const isBundle = (): boolean => "bundle" in (model.choices.selection ?? {});
  const noun = (): string => (isBundle() ? "Bundle" : "Task");
  const isLive = (): boolean => model.tasks?.connection.state === "live";
  const cancellable = (): TaskRow[] => model.selected().filter(isUnfinished);
  // In a bundle only what went wrong is run again; a single task may be, however it ended.
  const retriable = (): TaskRow[] =>
    model
      .selected()
      .filter((row) => !isUnfinished(row) && !row.retriedAs && row.status !== "IMPOSSIBLE")
      .filter((row) => !isBundle() || row.phase !== "success");
  const send = (method: "cancel" | "retry", rows: TaskRow[]): Promise<number> =>
    model.tasks!.connection.request(method, {
      source: rows[0].source,
      ids: rows.map(({ id }) => id),
    });

  commands.addCommand("byre:cancel", {
    label: () => `Cancel ${noun()}`,
    caption: () => `Cancel ${noun()}`,
    icon: stopIcon,
    isEnabled: () => isLive() && cancellable().length > 0,
    execute: async () => {
      const rows = cancellable();
      if (rows.length === 0) return;
      const running = rows.filter((row) => row.phase === "running").length;
      const title = `Cancel ${plural(rows.length, "task")}?`;
      const loss =
        running > 0
          ? `${count(running)} running now will lose what is not yet saved.`
          : "They will lose their place in the queue.";
      if ((running > 0 || rows.length > 1) && !(await confirm(title, loss, "Stop"))) return;
      await reporting("Could not cancel", send("cancel", rows));
    },
  });

  commands.addCommand("byre:retry", {
    label: () => (isBundle() ? "Retry Failed and Cancelled Tasks" : "Retry Task"),
    caption: () => (isBundle() ? "Retry Failed and Cancelled Tasks" : "Retry Task"),
    icon: refreshIcon,
    isEnabled: () => isLive() && retriable().length > 0,
    execute: async () => {
      const rows = retriable();
      if (rows.length === 0) return;
      const warning = "It succeeded. Its id will then give the new attempt's result.";
      if (rows[0].phase === "success" && !(await confirm("Retry this task?", warning, "Retry"))) {
        return;
      }
      await reporting("Could not retry", send("retry", rows));
    },
  });

  commands.addCommand("byre:copy-id", {
    label: () => (isBundle() ? "Copy Bundle Name" : "Copy Task Id"),
    caption: () => (isBundle() ? "Copy Bundle Name" : "Copy Task Id"),
    icon: copyIcon,
    isEnabled: () => model.selected().length > 0,
    execute: () => {
      const { selection } = model.choices;
      if (!selection) return;
      Clipboard.copyToSystem("bundle" in selection ? selection.bundle : selection.id);
    },
  });

  commands.addCommand("byre:insert-result", {
    label: "Insert a Cell that Fetches the Result",
    caption: "Insert a Cell that Fetches the Result",
    icon: addBelowIcon,
    isEnabled: () => model.selected().length > 0,
    execute: () => {
      const notebook = model.notebook?.content;
      if (!notebook || model.selected().length === 0) return;
      NotebookActions.insertBelow(notebook);
      NotebookActions.changeCellType(notebook, "code");
      notebook.activeCell?.model.sharedModel.setSource(resultCode(model));
      notebook.activate();
    },
  });

  model.changed.connect(() => TASK_COMMANDS.forEach((id) => commands.notifyCommandChanged(id)));
}
