// The process that runs one task: node task-main.js ROOT [LOG]. Its variables name the task. With
// LOG, which is where its output goes for now, it is a spare, and waits for them on its input.
import { readFileSync, rmSync } from "node:fs";
import { runTask } from "../../context/run-task.js";
import { Store } from "../../context/store/store.js";
import { LocalQueue } from "../drivers/local/queue.js";
import { prepareTask } from "./prepare.js";

const [root, spareLog] = process.argv.splice(2);
// A log that cannot be written is no reason to fail the task.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

if (spareLog) {
  const variables = readFileSync(0, "utf8");
  if (variables === "") {
    rmSync(spareLog, { force: true });
    process.exit(0);
  }
  Object.assign(process.env, JSON.parse(variables));
}
const env = { ...process.env };
const id = env.BYRE_TASK_ID!;
const store = Store.open(root);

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
  status = succeeded ? 0 : 1;
  if (store.tasks.find(id)?.submission?.driver === "local") {
    // If the runner has died, the tasks in its queue should not wait for someone to look.
    new LocalQueue(store, "local").ensureRunner(env);
  }
} catch (error) {
  console.error(error);
}
process.exit(status);
