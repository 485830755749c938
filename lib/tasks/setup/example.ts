import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { Store } from "../../context/store/store.js";
import { setDir } from "../../scope/dir.js";
import { readLog } from "../follow/log.js";
import { hipercow_init } from "../init.js";

export interface ExampleOptions {
  /** Whether tasks are run. If not, they stay `submitted` until `task_eval`. True by default. */
  runner?: boolean;
  /** Whether the clean-up prints what the runner did. False by default. */
  with_logging?: boolean;
  /** Whether to move into a temporary folder. True by default. */
  new_directory?: boolean;
  /** Whether to make a root there, with the driver "example". True by default. */
  initialise?: boolean;
}

/** Moves into a throwaway root with a pretend cluster. Returns the function that undoes it all. */
export async function hipercow_example_helper(
  options: ExampleOptions = {},
): Promise<() => Promise<void>> {
  const known = ["runner", "with_logging", "new_directory", "initialise"] as const;
  checkOptions("hipercow_example_helper", options, known);
  const flag = (name: keyof ExampleOptions): boolean =>
    checkBoolean(name, options[name] ?? name !== "with_logging");
  const [runner, logging, isNew, initialise] = known.map(flag);
  const dir = isNew ? mkdtempSync(join(tmpdir(), "byre-example-")) : process.cwd();
  const { undo } = setDir(dir);
  if (initialise) await hipercow_init(dir, { driver: "example", runner });
  let done = false;
  return async () => {
    if (done) return;
    done = true;
    const store = Store.at(dir);
    if (store) {
      const { LocalQueue } = await import("../drivers/local/queue.js");
      await (await import("../drivers/local/stop.js")).stopRunner(store, "example");
      if (logging) console.log(readLog(new LocalQueue(store, "example").logPath)?.join("\n") ?? "");
    }
    undo();
    if (isNew) rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  };
}
