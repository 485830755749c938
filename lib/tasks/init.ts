import { checkString, suggest } from "../base/check.js";
import { ArgumentError, badArgument } from "../base/errors.js";
import { Store } from "../context/store/store.js";
import { configureDriver, markExplicit, type DriverSettings } from "./drivers/configure.js";
import type { HipercowDriver } from "./drivers/driver.js";
import { announced, type HipercowRoot } from "./root.js";

/** A driver to configure, and its settings. */
export type InitOptions = DriverSettings & {
  /** "local", "slurm" or a site's own. With none, tasks stay `created` until one is configured. */
  driver?: string | HipercowDriver | null;
};

/** Makes a folder the root of a project's tasks. It is harmless if the folder already is one. */
export async function hipercow_init(
  root: string = ".",
  options: InitOptions = {},
): Promise<HipercowRoot> {
  if (typeof options !== "object" || options === null) {
    throw badArgument("options", 'an object, such as {driver: "local"}', options);
  }
  const { driver = null, ...settings } = options;
  const [stray] = Object.keys(settings);
  if (driver === null && stray !== undefined) {
    const hint = suggest(stray, ["driver"]) || " A driver's settings need the option 'driver'.";
    throw new ArgumentError(`hipercow_init has no option '${stray}'.${hint}`);
  }
  const store = announced(Store.create(checkString("root", root)));
  markExplicit(store);
  if (driver !== null) await configureDriver(store, driver, settings);
  return { path: store.root };
}
