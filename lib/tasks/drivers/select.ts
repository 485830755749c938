import { suggest } from "../../base/check.js";
import { ByreError, badArgument } from "../../base/errors.js";
import { thisHost } from "../../context/process-identity.js";
import type { Documents } from "../../context/store/documents.js";
import { fileName } from "../../context/store/files.js";
import type { Store } from "../../context/store/store.js";
import { BUILT_IN_DRIVERS, siteDrivers, type HipercowDriver } from "./driver.js";

/** The option of every function that may use a driver. */
export interface DriverOption {
  /** A configured driver's name, or false for none. By default, the only one configured. */
  driver?: string | boolean | null;
}

/** A driver with its configuration on this host. */
export interface ActiveDriver {
  name: string;
  driver: HipercowDriver;
  /** The last arguments of each of its members. */
  site: [config: unknown, path_root: string];
}

export interface Configuration {
  config: unknown;
  /** The hash of a site's own driver, packed, so that any later process can use it. */
  code?: string;
}

/** This host's configurations, by driver. */
export function configurations(store: Store): Documents<Configuration> {
  return store.documents("config", fileName(thisHost()));
}

/** False where tasks run, since compute nodes may not reach the scheduler. */
export function driversAllowed(): boolean {
  return process.env.HIPERCOW_NO_DRIVERS !== "1";
}

/** A built-in driver, or one that this process has defined. */
export async function knownDriver(name: string): Promise<HipercowDriver | undefined> {
  if (name === "local") return (await import("./local/driver.js")).localDriver;
  if (name === "example") return (await import("./local/example.js")).exampleDriver;
  if (name === "slurm") return (await import("./slurm/driver.js")).slurmDriver;
  return siteDrivers.get(name);
}

/** The driver of this name, if it is configured on this host and may be loaded. */
export async function activeDriver(store: Store, name: string): Promise<ActiveDriver | null> {
  const saved = driversAllowed() ? configurations(store).get(name) : null;
  if (!saved) return null;
  let driver = await knownDriver(name);
  if (!driver && saved.code) {
    const { unpackStored } = await import("../../context/stored-value.js");
    driver = (await unpackStored(store, store.values.get(saved.code))) as HipercowDriver;
  }
  return driver ? { name, driver, site: [saved.config, store.root] } : null;
}

/** The driver that the `driver` option selects, or null for none. */
export async function selectDriver(
  store: Store,
  choice: DriverOption["driver"] = null,
): Promise<ActiveDriver | null> {
  if (choice === false) return null;
  if (choice !== null && choice !== true && typeof choice !== "string") {
    throw badArgument("driver", "a driver's name, true, false or null", choice);
  }
  if (driversAllowed() && !store.documents("config").has("explicit")) {
    const { configureByDefault } = await import("./configure.js");
    await configureByDefault(store);
  }
  const names = configurations(store).names();
  if (choice === null && names.length === 0) return null;
  if (!driversAllowed()) {
    throw new ByreError(
      "Drivers cannot be used here, because HIPERCOW_NO_DRIVERS is 1, as it is inside a task. " +
        'To submit from a task, give it {envvars: {HIPERCOW_NO_DRIVERS: "0"}}.',
    );
  }
  if (typeof choice !== "string" && names.length > 1) {
    throw new ByreError(
      `Several drivers are configured (${names.join(", ")}). Choose one with the option 'driver'.`,
    );
  }
  const name = typeof choice === "string" ? choice : names[0];
  const active = names.includes(name) ? await activeDriver(store, name) : null;
  if (active) return active;
  const which = name === undefined ? "No driver is" : `The driver '${name}' is not`;
  const near = name === undefined || BUILT_IN_DRIVERS.includes(name) ? "" : suggest(name, names);
  throw new ByreError(
    `${which} configured for '${store.root}' on ${thisHost()}.` +
      (near || ` Run hipercow_configure(${JSON.stringify(name ?? "local")}).`),
  );
}

/** As `selectDriver`, for work that cannot do without one. */
export async function requireDriver(
  store: Store,
  choice: DriverOption["driver"],
): Promise<ActiveDriver> {
  const active = await selectDriver(store, choice ?? true);
  if (!active) throw badArgument("driver", "a driver, which this needs", choice);
  return active;
}
