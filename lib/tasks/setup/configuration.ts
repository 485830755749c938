import { inspect } from "node:util";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { display_symbol } from "../../base/display.js";
import { thisHost } from "../../context/process-identity.js";
import { byreVersion } from "../../context/provenance.js";
import { configurations } from "../drivers/select.js";
import { openRoot, pathInRoot, type RootOption } from "../root.js";
import { environmentNamed, environmentNames } from "./environment-store.js";
import type { HipercowEnvironment } from "./environment-store.js";

/** How tasks are set up here, as one would put it in a report of a problem. */
export interface HipercowConfiguration {
  platform: { node: string; os: string; arch: string; host: string };
  packages: { byre: string };
  /** `path` is the working directory from the root; null if it is outside. */
  paths: { root: string; working: string; path: string | null };
  environments: Record<string, HipercowEnvironment>;
  /** The settings of each driver on this host, with any password in a URL masked. */
  drivers: Record<string, unknown>;
}

function withoutPasswords(config: unknown): unknown {
  return JSON.parse(JSON.stringify(config ?? null), (_, value: unknown) =>
    typeof value === "string" ? value.replace(/(:\/\/[^:/@]*:).*@/, "$1********@") : value,
  );
}

/** The platform, paths, environments and drivers of a root. */
export function hipercow_configuration(
  options: RootOption & {
    /** Whether to print it too. True by default. */
    show?: boolean;
  } = {},
): HipercowConfiguration {
  checkOptions("hipercow_configuration", options, ["show", "root"]);
  const store = openRoot(options.root);
  const drivers = configurations(store);
  const { versions, platform, arch } = process;
  const path = pathInRoot(store, process.cwd());
  const configuration = {
    platform: { node: versions.node, os: platform, arch, host: thisHost() },
    packages: { byre: byreVersion() },
    paths: { root: store.root, working: process.cwd(), path: path === "" ? "." : path },
    environments: Object.fromEntries(
      environmentNames(store).map((name) => [name, environmentNamed(store, name)]),
    ),
    drivers: Object.fromEntries(
      drivers.names().map((name) => [name, withoutPasswords(drivers.get(name)?.config)]),
    ),
  };
  if (!checkBoolean("show", options.show ?? true)) return configuration;
  console.log(inspect(configuration, { depth: null }));
  // A cell that ends with this call would otherwise show it twice.
  const value = () => ({ "text/plain": `The configuration of '${store.root}'` });
  return Object.defineProperty(configuration, display_symbol, { value });
}
