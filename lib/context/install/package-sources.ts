import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, relative, resolve } from "node:path";
import { checkOptions, checkString } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { libraryPaths } from "../../capture/modules/libraries.js";
import { installedFrom, packageName, packageOrigin } from "../../capture/modules/search.js";
import { toPosix, within } from "../../capture/references.js";
import type { Store } from "../store/store.js";
import { localPath } from "./local-source.js";
import type { Manifest } from "./npm.js";

const semver = lazyPackage<typeof import("semver")>("semver");

/** Where missing packages come from. With `{}`, each comes from the registry in its latest version. */
export interface PackageSources {
  /** By name, as in package.json: a version range, a git URL, or the path of a folder or tarball. */
  dependencies?: Record<string, string>;
  /** The registry's address. Default: the one in npm's configuration, the project's .npmrc included. */
  registry?: string;
}

function checkRegistry(registry: unknown): string {
  const text = checkString("package_sources.registry", registry);
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url && /^https?:$/.test(url.protocol) && !url.password) return text;
  throw badArgument(
    "package_sources.registry",
    "an http or https address with no password",
    text.replace(/\/\/.*@/, "//…@"),
    "Credentials belong in .npmrc.",
  );
}

/** Sources in the form that is stored: in order, and with paths that start at `root`. */
export function checkPackageSources(sources: PackageSources, root: string): PackageSources {
  const known = ["dependencies", "registry"] as const;
  const { dependencies = {}, registry } = checkOptions("package_sources", sources, known);
  if (typeof dependencies !== "object" || dependencies === null || Array.isArray(dependencies)) {
    const expected = 'an object such as {"date-fns": "^4"}';
    throw badArgument("package_sources.dependencies", expected, dependencies);
  }
  const entries = Object.keys(dependencies)
    .sort()
    .map((name) => {
      if (!/^(@[a-z0-9][\w.-]*\/)?[a-z0-9][\w.-]*$/i.test(name) || name === "byre") {
        throw badArgument(
          "package_sources.dependencies",
          "keyed by packages other than byre",
          name,
        );
      }
      const argument = `package_sources.dependencies.${name}`;
      const path = localPath(checkString(argument, dependencies[name]));
      if (path === null) return [name, dependencies[name]];
      if (!existsSync(path)) throw badArgument(argument, "a path that exists", path);
      return [name, `file:${toPosix(relative(root, resolve(path))) || "."}`];
    });
  return {
    dependencies: Object.fromEntries(entries),
    ...(registry !== undefined && { registry: checkRegistry(registry) }),
  };
}

/** Whether an import finds this package, in a version that `spec` allows, without the store's help. */
function isThere(store: Store, dir: string, name: string, spec: string | undefined): boolean {
  if (name === "byre") return true;
  const libraries = libraryPaths().filter((path) => within(store.dir, path) === undefined);
  const folder = installedFrom(name, packageOrigin(name, dir, libraries));
  if (!folder || !existsSync(join(folder, "package.json"))) return false;
  if (spec === undefined) return true;
  const manifest = readFileSync(join(folder, "package.json"), "utf8");
  return semver().satisfies((JSON.parse(manifest) as { version: string }).version, spec);
}

/** What must be installed for `packages` and these sources, as seen from `dir`; null if all of it is there. */
export function missingPackages(
  store: Store,
  packages: readonly string[],
  { dependencies: given = {}, registry }: PackageSources,
  dir: string = store.root,
): Manifest | null {
  const named = packages.filter((specifier) => !isBuiltin(specifier)).map(packageName);
  const specs = new Map(Object.entries(given));
  const missing = [...new Set([...named, ...specs.keys()])]
    .filter((name) => !isThere(store, dir, name, specs.get(name)))
    .map((name) => [name, specs.get(name) ?? "latest"]);
  return missing.length > 0 ? { dependencies: Object.fromEntries(missing), registry } : null;
}
