import type { Run } from "../../context/run-task.js";
import { ambient } from "../../queue/ambient.js";
import { RrqController, rrq_default_controller_set } from "../../queue/controller.js";
import { currentQueue, projectQueues, settingsOf } from "./queues.js";

/** Makes the project's queue the default controller for as long as a task runs. */
export function useQueue({ store, record, defer }: Run): void {
  const driver = record.submission?.driver ?? projectQueues(store)[0]?.driver;
  const settings = settingsOf(store, currentQueue(store, driver));
  const controller = new RrqController(settings);
  const before = { controller: rrq_default_controller_set(controller), queue: ambient.queue };
  ambient.queue = settings;
  defer(() => {
    ambient.queue = before.queue;
    rrq_default_controller_set(before.controller);
    controller.close();
  });
}
