import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { checkBoolean, checkOptions } from "../../base/check.js";
import { ByreError, badArgument } from "../../base/errors.js";
import type { SignalOption } from "../../base/interrupt.js";
import { libraryPaths } from "../../capture/modules/libraries.js";
import type { EnvironmentSpec } from "../../context/environment.js";
import type { Store } from "../../context/store/store.js";
import { node_call } from "../../process/call.js";
import { rethrowCause } from "../pool/cause.js";
import { loadNames } from "../pool/start.js";
import { provisionedLibrary } from "../provision/history.js";
import { openOrCreateRoot, openRoot, pathInRoot, type RootOption } from "../root.js";
import { environmentNamed, environmentNames, environmentsOf } from "./environment-store.js";
import type { HipercowEnvironment } from "./environment-store.js";
import { checkName, checkStrings } from "./names.js";

export interface EnvironmentName extends RootOption {
  /** "default" by default, which is the one that tasks load unless they name another. */
  name?: string;
}

export interface EnvironmentOptions extends EnvironmentName, SignalOption {
  /** Packages whose exports become globals. */
  packages?: string | readonly string[] | null;
  /** Files, from the root, whose exports (or declarations, if they have none) become globals. */
  sources?: string | readonly string[] | null;
  /** Names that the sources provide, so that tasks need not copy them. True finds them all. */
  globals?: string | readonly string[] | true | null;
  /** Whether to replace a different environment of that name. True by default. */
  overwrite?: boolean;
  /** Whether to refuse sources that install packages. True by default. */
  check?: boolean;
}

const INSTALLS =
  /\b(npm|pnpm|yarn)(\s+|["'`],\s*\[\s*["'`])(install|i|ci|add)\b|\bnode_cmd\(\s*["'`](install|ci)\b/;

function checkSource(store: Store, source: string, check: boolean): string {
  const file = resolve(store.root, source);
  const path = pathInRoot(store, file);
  if (path === null || !statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw badArgument("sources", `files inside '${store.root}', named from there`, source);
  }
  const code = check ? readFileSync(file, "utf8").replace(/\/\*[^]*?\*\/|\/\/.*/g, "") : "";
  if (!INSTALLS.test(code)) return path;
  throw new ByreError(
    `The source '${source}' seems to install packages, which every task would then do at once. ` +
      "Use hipercow_provision, or pass {check: false} if it does not.",
  );
}

/** The names that the sources provide, from loading them in a fresh process. */
async function findGlobals(
  store: Store,
  spec: EnvironmentSpec,
  signal?: AbortSignal,
): Promise<string[]> {
  const libpath = [provisionedLibrary(store) ?? [], libraryPaths()].flat();
  const options = { wd: store.root, libpath, signal };
  return node_call(loadNames, { args: [spec, store.root], ...options }).catch(rethrowCause);
}

/** Defines, or replaces, what is loaded before tasks run. They see it as it is when they start. */
export async function hipercow_environment_create(options: EnvironmentOptions = {}): Promise<void> {
  const known = ["name", "packages", "sources", "globals", "overwrite", "check", "signal"] as const;
  checkOptions("hipercow_environment_create", options, [...known, "root"]);
  const name = checkName("name", options.name ?? "default");
  if (name === "empty") throw badArgument("name", "other than the reserved one", name);
  const overwrite = checkBoolean("overwrite", options.overwrite ?? true);
  const check = checkBoolean("check", options.check ?? true);
  const store = openOrCreateRoot(options.root);
  const packages = checkStrings("packages", options.packages);
  const sources = checkStrings("sources", options.sources).map((s) => checkSource(store, s, check));
  const globals =
    options.globals === true
      ? await findGlobals(store, { packages, sources }, options.signal)
      : checkStrings("globals", options.globals);
  const environment = { name, packages, sources, globals };
  const previous = environmentsOf(store).get(name);
  const isSame = isDeepStrictEqual(previous, environment);
  if (previous && !isSame && !overwrite) {
    throw new ByreError(`The environment '${name}' exists. Pass {overwrite: true} to replace it.`);
  }
  if (!isSame) environmentsOf(store).set(name, environment);
  // Even the same definition may name files that have been edited.
  if (name === "rrq") await (await import("../rrq/workers.js")).refreshProjectWorkers(store);
}

function named(caller: string, given: EnvironmentName | string): [Store, string] {
  const options = typeof given === "string" ? { name: given } : given;
  const { name = "default", root } = checkOptions<EnvironmentName>(caller, options, [
    "name",
    "root",
  ]);
  return [openRoot(root), checkName("name", name)];
}

/** The names of the environments. "default" and "empty" always exist, and come first. */
export function hipercow_environment_list(options: RootOption = {}): string[] {
  const { root } = checkOptions("hipercow_environment_list", options, ["root"]);
  return environmentNames(openRoot(root));
}

/** Whether there is an environment of this name. */
export function hipercow_environment_exists(options: EnvironmentName | string = {}): boolean {
  const [store, name] = named("hipercow_environment_exists", options);
  return environmentNames(store).includes(name);
}

/** An environment's packages, sources and globals. */
export function hipercow_environment_show(
  options: EnvironmentName | string = {},
): HipercowEnvironment {
  return environmentNamed(...named("hipercow_environment_show", options));
}

/** Deletes an environment, if there is one of this name. */
export function hipercow_environment_delete(options: EnvironmentName | string = {}): void {
  const [store, name] = named("hipercow_environment_delete", options);
  environmentsOf(store).delete(name);
}
