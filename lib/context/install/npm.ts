import { copyFileSync, cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ByreError, messageOf } from "../../base/errors.js";
import { localPath } from "./local-source.js";

/** What a library is to hold. */
export interface Manifest {
  /** As in package.json: a version range, a git URL, or a path from the project's folder. */
  dependencies: Record<string, string>;
  /** As in package.json. */
  overrides?: object;
  /** The text of a package-lock.json, whose versions are then the ones installed. */
  lock?: string;
  /** The registry's address. Default: what npm's own configuration says. */
  registry?: string;
}

export interface InstallOptions {
  signal?: AbortSignal | undefined;
  /** Whether npm's output is shown. Default false. */
  show?: boolean;
}

interface Lock {
  packages?: Record<string, { link?: boolean; resolved?: string }>;
}

const LOCK = "package-lock.json";

/** A lock without its local packages, whose paths hold only in the folder that it was made in. */
function withoutLocals(text: string, dir: string): string {
  let lock: Lock;
  try {
    lock = JSON.parse(text.replace(/^\uFEFF/, "")) as Lock;
  } catch (cause) {
    throw new ByreError(`Cannot read ${LOCK}: ${messageOf(cause)}`, { cause });
  }
  for (const [path, { link, resolved }] of Object.entries(lock.packages ?? {})) {
    const isInstalled = /^node_modules\//.test(path) && !path.split("/").includes("..");
    if (path === "" || (isInstalled && !link && !resolved?.startsWith("file:"))) continue;
    delete lock.packages![path];
    if (isInstalled) rmSync(join(dir, path), { recursive: true, force: true });
  }
  return JSON.stringify(lock);
}

/** Has npm fill the empty folder `dir`, starting with a copy of the library `from` if there is one. */
export async function npmInstall(
  dir: string,
  root: string,
  { dependencies, overrides, lock, registry }: Manifest,
  { from, signal, show = false }: InstallOptions & { from?: string | undefined },
): Promise<void> {
  if (from) cpSync(from, dir, { recursive: true, verbatimSymlinks: true });
  lock ??= from && readFileSync(join(from, LOCK), "utf8");
  if (lock) writeFileSync(join(dir, LOCK), withoutLocals(lock, dir));
  const specs = Object.entries(dependencies).map(([name, spec]) => {
    const path = localPath(spec);
    return [name, path === null ? spec : `file:${resolve(root, path)}`];
  });
  const manifest = { name: "library", dependencies: Object.fromEntries(specs), overrides };
  writeFileSync(join(dir, "package.json"), JSON.stringify(manifest));
  if (existsSync(join(root, ".npmrc"))) copyFileSync(join(root, ".npmrc"), join(dir, ".npmrc"));

  const cmdargs = [
    `--prefix=${dir}`,
    // A local package is copied, not linked, so that the library works wherever it goes.
    "--install-links",
    "--package-lock",
    "--no-audit",
    "--no-fund",
    "--no-update-notifier",
  ];
  // Nobody is there to type a password, and an address that holds one stays off the command line.
  const env = { GIT_TERMINAL_PROMPT: "0", ...(registry && { npm_config_registry: registry }) };
  const { node_cmd } = await import("../../process/script.js");
  const { status, stderr } = await node_cmd("install", { cmdargs, wd: dir, env, show, signal });
  rmSync(join(dir, ".npmrc"), { force: true });
  if (status === 0) return;
  const said = stderr.trim().split("\n").slice(-20).join("\n  ");
  throw new ByreError(`Cannot install ${Object.keys(dependencies).join(", ")}:\n  ${said}`);
}
