import { fileURLToPath } from "node:url";
import { checkBoolean, checkOptions, checkString } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { runTask } from "../../context/run-task.js";
import { checkId } from "../../context/store/ids.js";
import { dependencyState } from "../dependencies.js";
import { followedOne, listIds } from "../ids.js";
import { openRoot, type RootOption } from "../root.js";
import { prepareTask } from "./prepare.js";
import { setVariables } from "./set-variables.js";
import { alreadyRun } from "./supervise.js";
import { coresOf, taskVariables } from "./variables.js";

/**
 * Runs a task in this very process, which helps in debugging, and says whether it succeeded. Its
 * variables, folder and environment are undone afterwards. It throws if the task has already run.
 */
export async function task_eval(
  id: string,
  options: RootOption & {
    /** Whether to say what is being run, and how it ended. False by default. */
    verbose?: boolean;
  } = {},
): Promise<boolean> {
  checkOptions("task_eval", options, ["verbose", "root"]);
  const verbose = checkBoolean("verbose", options.verbose ?? false);
  const store = openRoot(options.root);
  followedOne(store, id, false);
  if (store.tasks.has(id, "outcome")) throw alreadyRun(store, id);
  const record = store.tasks.record(id);
  const { waitingOn, broken } = dependencyState(store, record.depends_on);
  if (waitingOn.length > 0) {
    throw new ByreError(`The task '${id}' depends on ${listIds(waitingOn)}, which must run first.`);
  }
  if (broken) {
    store.tasks.fail(id, "dependency", broken);
    return false;
  }
  const succeeded = await runTask(store, id, {
    prepare(run) {
      if (verbose) console.log("%s", `Running the task ${id}: ${run.definition.expression}`);
      const variables = taskVariables(run.definition, coresOf(record.resources));
      // Loading the task's environment may add to the library paths.
      const libraries = { BYRE_LIBPATHS: process.env.BYRE_LIBPATHS ?? null };
      run.defer(setVariables({ ...libraries, ...variables }));
      return prepareTask(run);
    },
  });
  if (succeeded === null) throw alreadyRun(store, id);
  if (verbose) console.log(`Its status is ${store.tasks.status(id)}.`);
  return succeeded;
}

/** The program and arguments that a driver's job must run for a task, as `byre task run` does. */
export function hipercow_task_command(id: string, path_root: string): string[] {
  const main = fileURLToPath(new URL("./job-main.js", import.meta.url));
  return [process.execPath, main, checkString("path_root", path_root), checkId("id", id)];
}
