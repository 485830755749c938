import { existsSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { checkChoice, checkString } from "../../base/check.js";
import { ArgumentError, ByreError, badArgument, messageOf } from "../../base/errors.js";
import { contentDigest, localPath } from "../../context/install/local-source.js";
import type { Manifest } from "../../context/install/npm.js";
import { checkPackageSources } from "../../context/install/package-sources.js";
import type { Store } from "../../context/store/store.js";
import { hashOf } from "../../context/store/values.js";
import { pathInRoot } from "../root.js";
import { environmentNamed } from "../setup/environment-store.js";
import { checkName, checkStrings } from "../setup/names.js";

/** What to install. */
export interface ProvisionArguments {
  /**
   * "package": the `dependencies` of package.json, at the versions in its lock file. "refs": those
   * named. "script": what a script installs. "auto": the environment's packages that are missing.
   * By default "refs" or "script" if given; else provision.js or .ts, package.json, or "auto".
   */
  method?: "package" | "refs" | "script" | "auto" | null;
  /** Such as ["date-fns@4", "tools@./tools"], or ranges, git URLs and paths by name. */
  refs?: string | readonly string[] | Record<string, string>;
  /** A file in the root. It runs in an empty npm project, and installs there with `node_cmd`. */
  script?: string;
  /** "upgrade" looks again for the newest versions that no lock file fixes. "lazy" by default. */
  policy?: "lazy" | "upgrade";
  /** The environment whose packages "auto" installs. "default" by default. */
  environment?: string;
}

export const PROVISION_ARGUMENTS = ["method", "refs", "script", "policy", "environment"] as const;

/** Checked arguments, which mean the same wherever the root is. */
export type ProvisionRequest = { policy: "lazy" | "upgrade" } & (
  | { method: "package" }
  | { method: "refs"; refs: Record<string, string> }
  | { method: "script"; script: string }
  | { method: "auto"; packages: string[] }
);

const METHODS = ["package", "refs", "script", "auto"] as const;
const SCRIPTS = ["provision.ts", "provision.js"];

function checkRefs(store: Store, refs: ProvisionArguments["refs"]): Record<string, string> {
  const split = (ref: string): [string, string] => {
    const at = ref.indexOf("@", 1);
    return at < 0 ? [ref, "latest"] : [ref.slice(0, at), ref.slice(at + 1)];
  };
  const dependencies =
    typeof refs === "object" && !Array.isArray(refs)
      ? (refs as Record<string, string>)
      : Object.fromEntries(checkStrings("refs", refs).map(split));
  if (Object.keys(dependencies ?? {}).length === 0) {
    throw badArgument("refs", 'at least one package, such as "date-fns@4"', refs);
  }
  try {
    return checkPackageSources({ dependencies }, store.root).dependencies!;
  } catch (error) {
    throw new ArgumentError(messageOf(error).replace("package_sources.dependencies", "refs"));
  }
}

function checkScript(store: Store, script: unknown): string {
  const file = resolve(store.root, checkString("script", script));
  const path = pathInRoot(store, file);
  if (path !== null && statSync(file, { throwIfNoEntry: false })?.isFile()) return path;
  throw badArgument("script", `a file inside '${store.root}', named from there`, script);
}

export function provisionRequest(store: Store, given: ProvisionArguments): ProvisionRequest {
  const exists = (file: string): boolean => existsSync(join(store.root, file));
  const script = given.script ?? SCRIPTS.find(exists);
  const usual = given.refs ? "refs" : script ? "script" : exists("package.json") && "package";
  const method = checkChoice("method", given.method ?? (usual || "auto"), METHODS);
  for (const name of ["refs", "script"] as const) {
    if (given[name] !== undefined && method !== name) {
      throw badArgument("method", `"${name}" where '${name}' is given`, method);
    }
  }
  const policy = checkChoice("policy", given.policy ?? "lazy", ["lazy", "upgrade"]);
  const name = checkName("environment", given.environment ?? "default");
  const { packages } = environmentNamed(store, name);
  if (method === "refs") return { method, policy, refs: checkRefs(store, given.refs) };
  if (method === "auto") return { method, policy, packages };
  if (method === "package") return { method, policy };
  return { method, policy, script: checkScript(store, script ?? SCRIPTS[0]) };
}

/** What the package.json in a folder, and any lock file beside it, ask for. */
export function readManifest(dir: string): Manifest {
  const file = join(dir, "package.json");
  let project: Partial<Manifest>;
  try {
    project = JSON.parse(readFileSync(file, "utf8").replace(/^\uFEFF/, "")) as typeof project;
    const specs = Object.values(project.dependencies ?? {});
    if (specs.some((spec) => typeof spec !== "string")) throw new Error("a version is not text");
  } catch (cause) {
    throw new ByreError(`Cannot provision from '${file}': ${messageOf(cause)}`, { cause });
  }
  // A task uses the byre that runs it.
  const { byre: _, ...dependencies } = project.dependencies ?? {};
  const locks = ["npm-shrinkwrap.json", "package-lock.json"].map((name) => join(dir, name));
  const lock = locks.find((path) => existsSync(path));
  return { dependencies, overrides: project.overrides, lock: lock && readFileSync(lock, "utf8") };
}

/** Changes when installing again might give something else, short of a new release. */
export function requestHash(store: Store, request: ProvisionRequest): string {
  const { policy: _, ...asked } = request;
  const manifest = asked.method === "package" ? readManifest(store.root) : null;
  const specs = Object.values(
    asked.method === "refs" ? asked.refs : (manifest?.dependencies ?? {}),
  );
  const files =
    asked.method === "script" ? [asked.script] : specs.flatMap((s) => localPath(s) ?? []);
  const digests = files.map((file) => contentDigest(resolve(store.root, file)));
  return hashOf(JSON.stringify([asked, manifest, digests]));
}
