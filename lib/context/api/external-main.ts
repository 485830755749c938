// The process of task_run_external: node external-main.js ROOT ID
import { runTask } from "../run-task.js";
import { Store } from "../store/store.js";
import { prepareContextTask } from "./prepare.js";

const [root, id] = process.argv.slice(2);
const options = { dedicated: true, prepare: prepareContextTask };
process.exit((await runTask(Store.open(root), id, options)) ? 0 : 1);
