// The local driver's runner: node runner-main.js ROOT DRIVER
import { Store } from "../../../context/store/store.js";
import { LocalQueue } from "./queue.js";
import { Runner } from "./runner.js";

const [root, driver] = process.argv.slice(2);

// Its log is on the same disk as the tasks, which may fill and empty again.
process.stdout.on("error", () => {});
await new Runner(new LocalQueue(Store.open(root), driver)).run();
process.exit(0);
