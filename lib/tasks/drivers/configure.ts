import { isDeepStrictEqual } from "node:util";
import { checkChoice, checkOptions, checkString } from "../../base/check.js";
import { ByreError, badArgument } from "../../base/errors.js";
import { pack } from "../../capture/pack.js";
import type { Store } from "../../context/store/store.js";
import { with_dir } from "../../scope/dir.js";
import { openOrCreateRoot, openRoot, type RootOption } from "../root.js";
import { BUILT_IN_DRIVERS, hipercow_driver, siteDrivers } from "./driver.js";
import type { ClusterInfo, HipercowDriver } from "./driver.js";
import type { LocalSettings } from "./local/settings.js";
import { configurations, driversAllowed, knownDriver, requireDriver } from "./select.js";
import type { Configuration, DriverOption } from "./select.js";
import type { SlurmSettings } from "./slurm/config.js";

/** The settings of a built-in driver, or whatever a site's own takes. */
export type DriverSettings = LocalSettings & SlurmSettings & Record<string, unknown>;

/** Notes that the user chooses this root's drivers, so that none is configured unasked. */
export function markExplicit(store: Store): void {
  const documents = store.documents("config");
  if (!documents.has("explicit")) documents.set("explicit", {});
}

/** Gives the local driver to a host that has none, in a root that was never set up by hand. */
export async function configureByDefault(store: Store): Promise<void> {
  if (configurations(store).names().length === 0) await configureDriver(store, "local", {});
}

async function configureInRoot(
  store: Store,
  driver: HipercowDriver,
  settings: Record<string, unknown>,
): Promise<unknown> {
  if (!driver.configure) return settings;
  if (BUILT_IN_DRIVERS.includes(driver.name)) return driver.configure(settings);
  return with_dir(store.root, () => driver.configure!(settings));
}

export async function configureDriver(
  store: Store,
  choice: string | HipercowDriver,
  settings: Record<string, unknown>,
): Promise<"new" | "updated" | "unchanged"> {
  if (!driversAllowed()) {
    throw new ByreError("Drivers cannot be configured here, because HIPERCOW_NO_DRIVERS is 1.");
  }
  const name =
    typeof choice === "object" && choice !== null
      ? hipercow_driver(choice).name
      : checkChoice("driver", choice, [...BUILT_IN_DRIVERS, ...siteDrivers.keys()]);
  const driver = (await knownDriver(name))!;
  const config = await configureInRoot(store, driver, settings);
  const next: Configuration = { config: JSON.parse(JSON.stringify(config ?? null)) };
  if (siteDrivers.has(name)) {
    next.code = store.values.put(pack(driver, { base: store.root, name: "the driver" }).bytes);
    store.values.pin(next.code);
  }
  const previous = configurations(store).get(name);
  if (isDeepStrictEqual(previous, next)) return "unchanged";
  configurations(store).set(name, next);
  return previous ? "updated" : "new";
}

/** Sets a driver up for this project on this host, and says whether that changed anything. */
export async function hipercow_configure(
  driver: string | HipercowDriver,
  options: DriverSettings & RootOption = {},
): Promise<"new" | "updated" | "unchanged"> {
  if (typeof options !== "object" || options === null) {
    throw badArgument("options", "an object of the driver's settings", options);
  }
  const { root, ...settings } = options;
  return configureDriver(openOrCreateRoot(root), driver, settings);
}

/** Removes a driver from this project on this host. False if it was not configured. */
export function hipercow_unconfigure(driver: string, options: RootOption = {}): boolean {
  const store = openRoot(checkOptions("hipercow_unconfigure", options, ["root"]).root);
  const configured = configurations(store).has(checkString("driver", driver));
  markExplicit(store);
  configurations(store).delete(driver);
  return configured;
}

/** The cores, memory, queues and nodes that a driver offers. */
export async function hipercow_cluster_info(
  options: DriverOption & RootOption = {},
): Promise<ClusterInfo> {
  checkOptions("hipercow_cluster_info", options, ["driver", "root"]);
  const { name, driver, site } = await requireDriver(
    openOrCreateRoot(options.root),
    options.driver,
  );
  if (!driver.cluster_info) throw new ByreError(`The driver '${name}' has no cluster_info.`);
  return driver.cluster_info(...site);
}
