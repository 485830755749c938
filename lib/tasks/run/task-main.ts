// The process that runs one task: node task-main.js ROOT ID. Its parent has set its variables.
import { runTask } from "../../context/run-task.js";
import { Store } from "../../context/store/store.js";
import { NOT_CLAIMED } from "./exit-status.js";
import { prepareTask } from "./prepare.js";

const [root, id] = process.argv.slice(2);
const [parent, env] = [process.ppid, { ...process.env }];
const store = Store.open(root);

// A log that cannot be written is no reason to fail the task.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

process.on("exit", (code) => {
  // A script may end itself, and says by its status how it went.
  const record = code === 0 && !store.tasks.has(id, "outcome") ? store.tasks.find(id) : null;
  if (record && store.definition(record.definition).script) {
    store.tasks.finish(id, { status: "success" });
  }
});

let status = 1;
try {
  const succeeded = await runTask(store, id, { dedicated: true, prepare: prepareTask });
  status = succeeded === null ? NOT_CLAIMED : succeeded ? 0 : 1;
  if (process.ppid !== parent && store.tasks.find(id)?.submission?.driver === "local") {
    // The runner has died, and the tasks in its queue should not wait for someone to look.
    const { LocalQueue } = await import("../drivers/local/queue.js");
    new LocalQueue(store, "local").ensureRunner(env);
  }
} catch (error) {
  console.error(error);
}
process.exit(status);
