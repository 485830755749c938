import { checkOptions } from "../../base/check.js";
import type { TaskFailure } from "../../context/evaluate.js";
import { task_create_explicit } from "../create/single.js";
import { requireDriver, type DriverOption } from "../drivers/select.js";
import { task_log_watch } from "../follow/log.js";
import type { WaitOptions } from "../follow/polling.js";
import { task_result } from "../follow/result.js";
import { timedOut } from "../follow/wait.js";
import { openOrCreateRoot } from "../root.js";

const GREETING = '(console.log(`Moo from Node ${process.version} on ${process.platform}`), "Moo")';

/** Checks a driver from end to end, printing a small task's log. Gives "Moo", or else the error. */
export async function hipercow_hello(
  options: DriverOption & Pick<WaitOptions, "timeout" | "progress" | "signal"> = {},
): Promise<"Moo" | TaskFailure> {
  checkOptions("hipercow_hello", options, ["driver", "timeout", "progress", "signal"]);
  const { driver: choice, ...waiting } = options;
  const { name, driver, site } = await requireDriver(openOrCreateRoot(null), choice);
  const resources = (await driver.check_hello?.(...site)) ?? null;
  const id = await task_create_explicit<"Moo">(GREETING, {
    driver: name,
    resources,
    environment: "empty",
  });
  if ((await task_log_watch(id, waiting)) === null) throw timedOut(`the task '${id}'`, waiting);
  return task_result(id);
}
