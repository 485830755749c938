import type { Store } from "../../../context/store/store.js";
import { sendSignal } from "../../../process/kill-tree.js";
import { cancelTasks } from "../../follow/cancel.js";
import { LocalQueue } from "./queue.js";

/** Cancels what is in this host's queue, and ends its runner without waiting for it to be idle. */
export async function stopRunner(store: Store, driver: string): Promise<void> {
  const { batches, lock } = new LocalQueue(store, driver);
  await cancelTasks(
    store,
    batches.names().flatMap((name) => batches.get(name)?.ids ?? []),
  );
  const runner = lock.holder();
  if (runner) sendSignal(runner.pid, "SIGKILL");
}
