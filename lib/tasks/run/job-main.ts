// What a scheduler's job runs: node job-main.js ROOT ID [--managed]
import { messageOf } from "../../base/errors.js";
import { Store } from "../../context/store/store.js";
import { superviseTask } from "./supervise.js";

const [root, id, mode] = process.argv.slice(2);

try {
  console.log(`Running the task ${id} in '${root}' on Node ${process.versions.node}`);
  process.exitCode = await superviseTask(Store.open(root), id, mode === "--managed");
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
