import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { libraryPaths } from "../capture/modules/libraries.js";
import { installedFrom, packageName, packageOrigin } from "../capture/modules/search.js";
import type { EnvironmentSpec } from "./environment.js";
import type { Definition, Provenance } from "./store/records.js";
import { hashOf } from "./store/values.js";

let ownVersion: string | undefined;

export function byreVersion(): string {
  return (ownVersion ??= versionIn(new URL("../../../package.json", import.meta.url))!);
}

function versionIn(manifest: string | URL): string | undefined {
  try {
    return (JSON.parse(readFileSync(manifest, "utf8")) as { version?: string }).version;
  } catch {
    return undefined;
  }
}

/** The version that an import from `dir` finds. Manifests are read as files, as few export them. */
function packageVersion(name: string, dir: string): string | undefined {
  const folder = installedFrom(name, packageOrigin(name, dir, libraryPaths()));
  return folder && versionIn(join(folder, "package.json"));
}

function fileHash(path: string): string | undefined {
  try {
    return hashOf(readFileSync(path));
  } catch {
    return undefined;
  }
}

/** How the packages and files of a task and its environment, where they exist, stand just now. */
export function provenanceOf(
  { imports, script }: Pick<Definition, "imports" | "script">,
  environment: EnvironmentSpec,
  dir: string,
): Provenance {
  const packages = [...imports.packages, ...environment.packages].map(packageName);
  const files = [...imports.files, ...environment.sources, ...(script ? [script.path] : [])];
  const known = (names: readonly string[], of: (name: string) => string | undefined) =>
    Object.fromEntries(
      [...new Set(names)].sort().flatMap((name) => {
        const value = of(name);
        return value === undefined ? [] : [[name, value]];
      }),
    );
  return {
    node: process.versions.node,
    byre: byreVersion(),
    platform: `${process.platform}-${process.arch}`,
    packages: known(packages, (name) => packageVersion(name, dir)),
    sources: known(files, (file) => fileHash(resolve(dir, file))),
  };
}

/** The names of what differs. */
export function provenanceChanges(before: Provenance, after: Provenance): string[] {
  const flat = ({ packages, sources, ...rest }: Provenance): Record<string, string> => ({
    ...rest,
    ...packages,
    ...sources,
  });
  const [a, b] = [flat(before), flat(after)];
  return Object.keys({ ...a, ...b }).filter((name) => a[name] !== b[name]);
}
