import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { installLibrary, type Library } from "../../context/install/library.js";
import { localPath } from "../../context/install/local-source.js";
import type { Manifest } from "../../context/install/npm.js";
import { missingPackages } from "../../context/install/package-sources.js";
import { now } from "../../context/store/records.js";
import type { Store } from "../../context/store/store.js";
import { node_script } from "../../process/script.js";
import { installationsOf, thisPlatform, type Installation } from "./history.js";
import { readManifest, requestHash, type ProvisionRequest } from "./request.js";

/** An installation that has yet to be done. */
export type Order = Pick<Installation, "name" | "driver" | "request">;

/** What a script installs when it is run in an empty npm project. */
async function scriptManifest(
  root: string,
  script: string,
  signal?: AbortSignal,
): Promise<Manifest> {
  const wd = realpathSync(mkdtempSync(join(tmpdir(), "byre-provision-")));
  try {
    writeFileSync(join(wd, "package.json"), '{"name": "library"}');
    if (existsSync(join(root, ".npmrc"))) copyFileSync(join(root, ".npmrc"), join(wd, ".npmrc"));
    await node_script(resolve(root, script), { wd, signal });
    const manifest = readManifest(wd);
    for (const [name, spec] of Object.entries(manifest.dependencies)) {
      const path = localPath(spec);
      if (path !== null) manifest.dependencies[name] = `file:${resolve(wd, path)}`;
    }
    return manifest;
  } finally {
    rmSync(wd, { recursive: true, force: true });
  }
}

async function manifestOf(
  store: Store,
  request: ProvisionRequest,
  signal?: AbortSignal,
): Promise<Manifest | null> {
  if (request.method === "package") return readManifest(store.root);
  if (request.method === "refs") return { dependencies: request.refs };
  if (request.method === "script") return scriptManifest(store.root, request.script, signal);
  return missingPackages(store, request.packages, {});
}

function packagesIn({ path, versions }: Library): Record<string, string> {
  const { packages = {} } = JSON.parse(readFileSync(join(path, "package-lock.json"), "utf8")) as {
    packages?: Record<string, { version?: string }>;
  };
  const all = Object.entries(packages).flatMap(([folder, { version }]) => {
    const name = /^node_modules\/((?:@[^/]+\/)?[^/]+)$/.exec(folder)?.[1];
    return name && version && existsSync(join(path, folder)) ? [[name, version]] : [];
  });
  return { ...Object.fromEntries(all), ...versions };
}

/** Installs a library that suits this machine, and makes it the one that the driver's tasks use. */
export async function install(store: Store, order: Order, signal?: AbortSignal): Promise<void> {
  const hash = requestHash(store, order.request);
  const manifest = await manifestOf(store, order.request, signal);
  let library: Library | null = null;
  if (manifest && Object.keys(manifest.dependencies).length > 0) {
    // An empty lock of its own keeps it from reusing the versions of any earlier library.
    if (order.request.policy === "upgrade") {
      manifest.lock ??= JSON.stringify({ name: order.name, lockfileVersion: 3, packages: {} });
    }
    library = await installLibrary(store, manifest, { signal });
  }
  installationsOf(store).set(order.name, {
    ...order,
    time: now(),
    platform: thisPlatform(store),
    hash,
    library: library?.name ?? null,
    packages: library ? packagesIn(library) : {},
  });
}
