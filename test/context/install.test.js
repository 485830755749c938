import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { node_call } from "byre";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { findLibrary, installLibrary, platformFolder } from "#lib/context/install/library.js";
import { Store } from "#lib/context/store/store.js";
import { tempDir } from "../support/temp.js";
import { gitPackage, startRegistry, writePackage } from "./registry.js";

let registry;

beforeAll(async () => {
  registry = await startRegistry(tempDir(), [
    { name: "hay", version: "1.0.0" },
    { name: "hay", version: "1.1.0" },
    { name: "oats", version: "2.0.0" },
    { name: "silage", version: "1.0.0" },
  ]);
  for (const [name, value] of Object.entries(registry.env)) vi.stubEnv(name, value);
});

afterAll(() => registry.stop());

const originIn = async ({ path }, name) =>
  (await import(pathToFileURL(join(path, "node_modules", name, "index.js")))).origin;

test("installs from a registry, git and a path, and later only what is new or edited", async () => {
  const store = Store.create(tempDir());
  const repository = tempDir();
  const trough = { name: "trough", version: "0.1.0", dependencies: { oats: "^2" } };
  writePackage(join(store.root, "trough"), trough);
  const gate = gitPackage(repository, { name: "gate", version: "3.0.0" });
  const dependencies = { hay: "~1.0", gate, trough: "./trough" };
  const first = await installLibrary(store, { dependencies });
  expect(first).toMatchObject({ installed: true, versions: { hay: "1.0.0", gate: "3.0.0" } });
  expect(first.path).toContain(`${process.platform}-${process.arch}`);
  expect(await originIn(first, "oats")).toBe("oats 2.0.0");

  registry.requests.length = 0;
  expect(await installLibrary(store, { dependencies })).toEqual({ ...first, installed: false });
  expect(registry.requests).toEqual([]);

  // With the repository and npm's cache gone, what is there can only be kept.
  for (const dir of [repository, registry.env.npm_config_cache]) rmSync(dir, { recursive: true });
  writePackage(join(store.root, "trough"), trough, "edited");
  const more = { dependencies: { ...dependencies, silage: "1" } };
  const second = await installLibrary(store, more);
  expect(registry.requests.filter((path) => /hay|oats.*tgz/.test(path))).toEqual([]);
  expect(await originIn(second, "gate")).toBe("gate 3.0.0");
  expect(await originIn(second, "trough")).toBe("edited");
  expect(await originIn(first, "trough")).toBe("trough 0.1.0");

  const copy = tempDir();
  cpSync(store.dir, join(copy, ".byre"), { recursive: true });
  expect(await originIn(await installLibrary(Store.open(copy), more), "trough")).toBe("edited");
});

test("a lock file fixes the versions, and the project's .npmrc is heeded but not kept", async () => {
  const store = Store.create(tempDir());
  const old = await installLibrary(store, { dependencies: { hay: "1.0.0" } });
  const lock = readFileSync(join(old.path, "package-lock.json"), "utf8");
  writeFileSync(join(store.root, ".npmrc"), "lockfile-version=2\n");
  const { versions, path } = await installLibrary(store, { dependencies: { hay: "^1" }, lock });
  expect(versions).toEqual({ hay: "1.0.0" });
  expect(JSON.parse(readFileSync(join(path, "package-lock.json"))).lockfileVersion).toBe(2);
  expect(existsSync(join(path, ".npmrc"))).toBe(false);
});

test("of two processes that start together, one installs and both get the library", async () => {
  const { root } = Store.create(tempDir());
  const install = () => installLibrary(Store.open(root), { dependencies: { hay: "^1" } });
  const both = await Promise.all([node_call(install), node_call(install)]);
  expect(both.map(({ installed }) => installed).sort()).toEqual([false, true]);
  expect(both.map(({ versions }) => versions.hay)).toEqual(["1.1.0", "1.1.0"]);
  expect(readdirSync(platformFolder(Store.open(root)))).toEqual([both[0].name]);
});

test("a failure gives npm's reason, and leaves nothing behind", async () => {
  const store = Store.create(tempDir());
  const manifest = { dependencies: { hay: "1", nettles: "1" } };
  await expect(installLibrary(store, manifest)).rejects.toThrow(/Cannot install[^]*404[^]*nettles/);
  expect([findLibrary(store, manifest), readdirSync(platformFolder(store))]).toEqual([null, []]);
  await expect(installLibrary(store, { dependencies: { gone: "./gone" } })).rejects.toThrow(
    /gone': it does not exist/,
  );
});
