import { fileURLToPath } from "node:url";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { ByreError } from "../../base/errors.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import { revalidate } from "../../context/store/files.js";
import { newIds } from "../../context/store/ids.js";
import type { Store } from "../../context/store/store.js";
import { requireDriver, type DriverOption } from "../drivers/select.js";
import { filterTasks } from "../follow/list.js";
import { openOrCreateRoot, type RootOption } from "../root.js";
import { installationsOf } from "./history.js";
import { install } from "./install.js";
import { PROVISION_ARGUMENTS, provisionRequest, type ProvisionArguments } from "./request.js";

const INSTALL_MAIN = fileURLToPath(new URL("./install-main.js", import.meta.url));

/** The options of `hipercow_provision`. */
export interface ProvisionOptions
  extends ProvisionArguments, DriverOption, RootOption, SignalOption {
  /** Whether to warn of unfinished tasks, since those yet to start will change. True by default. */
  check_running_tasks?: boolean;
}

async function warnOfLiveTasks(store: Store, driver: string): Promise<void> {
  const live = await filterTasks(store, { with_status: ["submitted", "running"] });
  const count = live.filter((id) => store.tasks.find(id)?.submission?.driver === driver).length;
  if (count === 0) return;
  console.warn(
    `The driver '${driver}' has ${count} unfinished ${count === 1 ? "task" : "tasks"}. Any that ` +
      "is running keeps its packages, and any that has yet to start gets the new ones.",
  );
}

/**
 * Installs the packages that a driver's tasks import, where those run, and gives their versions.
 * Each installation is a new library, so neither a failure nor a success disturbs a running task.
 */
export async function hipercow_provision(
  options: ProvisionOptions = {},
): Promise<Record<string, string>> {
  const own = ["driver", "check_running_tasks", "root", "signal"] as const;
  checkOptions("hipercow_provision", options, [...PROVISION_ARGUMENTS, ...own]);
  const signal = effectiveSignal(options.signal);
  const store = openOrCreateRoot(options.root);
  const { name, driver, site } = await requireDriver(store, options.driver);
  const request = provisionRequest(store, options);
  if (checkBoolean("check_running_tasks", options.check_running_tasks ?? true)) {
    await warnOfLiveTasks(store, name);
  }
  const stamp = new Date().toISOString().replace(/\D/g, "").slice(0, 14);
  const order = { name: `${stamp}-${newIds(1)[0].slice(0, 6)}`, driver: name, request };
  if (driver.provision_run) {
    const command = [process.execPath, INSTALL_MAIN, store.root, JSON.stringify(order)];
    await driver.provision_run({ command, signal }, ...site);
    for (const dir of [store.dir, installationsOf(store).dir]) revalidate(dir);
  } else await install(store, order, signal);
  const installed = installationsOf(store).get(order.name);
  if (installed) return installed.packages;
  throw new ByreError(`The driver '${name}' installed nothing in '${store.root}'.`);
}
