import { InputDialog } from "@jupyterlab/apputils";
import type { CommandRegistry } from "@lumino/commands";
import { plural } from "./format.js";
import type { SourceState, WorkerAction, WorkerRow } from "./messages.js";
import type { PanelModel } from "./model/panel.js";
import { confirm, reporting } from "./task-commands.js";

export const WORKER_COMMANDS = ["add", "pause", "resume", "stop"].map(
  (verb) => `byre:${verb}-workers`,
);

export const isActive = ({ status }: WorkerRow): boolean => !["EXITED", "LOST"].includes(status);

/** Commands for workers. With no `source` or `id` among their arguments they act on all. */
export function addWorkerCommands(commands: CommandRegistry, model: PanelModel): void {
  const queues = (source?: unknown): SourceState[] =>
    (model.tasks?.sources ?? []).filter(
      (state) => state.kind === "queue" && !state.problem && (!source || state.id === source),
    );

  const add = (action: WorkerAction, label: string): unknown =>
    commands.addCommand(`byre:${action}-workers`, {
      label,
      isEnabled: () => queues().some(({ workers }) => workers.some(isActive)),
      execute: async (args) => {
        const targets = queues(args.source).flatMap(({ id: source, workers }) =>
          workers
            .filter((worker) => isActive(worker) && (!args.id || worker.id === args.id))
            .map(({ id }) => ({ source, id, action })),
        );
        const title = `Stop ${plural(targets.length, "worker")}?`;
        const body = "Each finishes its task first. Waiting tasks stay in the queue.";
        if (action === "stop" && targets.length > 1 && !(await confirm(title, body, "Stop")))
          return;
        const requests = targets.map((target) => model.tasks?.connection.request("worker", target));
        await reporting(`Could not ${action} the workers`, Promise.all(requests));
      },
    });
  add("pause", "Pause Workers");
  add("resume", "Resume Workers");
  add("stop", "Stop Workers");

  commands.addCommand("byre:add-workers", {
    label: "Add Local Workers…",
    isEnabled: () => queues().length > 0,
    execute: async (args) => {
      const queue = queues(args.source).at(-1);
      if (!queue) return;
      const { value: n } = await InputDialog.getNumber({
        title: `Add local workers to ${queue.name}`,
        label: "How many?",
        value: 1,
      });
      if (n === null || !model.tasks) return;
      const request = model.tasks.connection.request("spawn", { source: queue.id, n });
      await reporting("Could not start the workers", request);
    },
  });
}
