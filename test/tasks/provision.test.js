/* global origin */
import { existsSync } from "node:fs";
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { hipercow_driver, hipercow_environment_create, hipercow_provision } from "byre";
import { hipercow_provision_check, hipercow_provision_compare } from "byre";
import { hipercow_provision_list, task_create_expr, task_info, task_result, task_wait } from "byre";
import { startRegistry, writePackage } from "../context/registry.js";
import { tempDir } from "../support/temp.js";
import { enterProject, leaveProjects, write } from "./project.js";

let registry;
beforeAll(async () => {
  registry = await startRegistry(tempDir(), [
    { name: "hay", version: "1.0.0" },
    { name: "hay", version: "1.1.0" },
    { name: "barn", version: "2.0.0", dependencies: { hay: "^1" } },
  ]);
  for (const [name, value] of Object.entries(registry.env)) vi.stubEnv(name, value);
});
afterAll(() => registry.stop());
afterEach(leaveProjects);

async function originSeenByTask() {
  const id = await task_create_expr(() => origin);
  await task_wait(id);
  return task_result(id, { error: true });
}

test("package.json is installed at its locked versions, and installations can be compared", async () => {
  await enterProject({ driver: "local" });
  await hipercow_environment_create({ packages: "hay" });
  await expect(originSeenByTask()).rejects.toThrow("package 'hay'");
  await expect(hipercow_provision_compare()).rejects.toThrow("Nothing is installed");
  const dependencies = { hay: "^1.0.0", byre: "*" };
  write("package.json", JSON.stringify({ dependencies, devDependencies: { absent: "1" } }));
  const packages = { "": { dependencies }, "node_modules/hay": { version: "1.0.0" } };
  write("package-lock.json", JSON.stringify({ lockfileVersion: 3, packages }));
  expect(await hipercow_provision()).toEqual({ hay: "1.0.0" });
  expect(await originSeenByTask()).toBe("hay 1.0.0");
  expect(existsSync("node_modules")).toBe(false);

  await expect(hipercow_provision({ refs: "absent" })).rejects.toThrow("Cannot install absent");
  const id = await task_create_expr(() => origin);
  await task_wait(id);
  expect((await task_info(id)).provenance.packages).toEqual({ hay: "1.0.0" });

  await hipercow_provision({ refs: ["barn@2"] });
  expect(await originSeenByTask()).toBe("hay 1.1.0");
  expect((await hipercow_provision_list()).array("method")).toEqual(["package", "refs"]);
  expect((await hipercow_provision_compare()).objects()).toEqual([
    { name: "barn", prev: null, curr: "2.0.0", status: "added" },
    { name: "hay", prev: "1.0.0", curr: "1.1.0", status: "updated" },
  ]);
  expect((await hipercow_provision_compare({ curr: -1 })).array("status")).toEqual(["added"]);
  await expect(hipercow_provision_compare({ curr: 1, prev: 2 })).rejects.toThrow("earlier");
  await expect(hipercow_provision_compare({ curr: 3 })).rejects.toThrow("from -1 to 2");
  expect((await hipercow_provision_check()).array("current")).toEqual([true, false]);
  write("package-lock.json", "{}");
  expect((await hipercow_provision_check()).array("current")).toEqual([false, false]);

  const requests = registry.requests.length;
  await hipercow_provision({ refs: { barn: "2" } });
  expect(registry.requests).toHaveLength(requests);
  await hipercow_provision({ refs: { barn: "2" }, policy: "upgrade" });
  expect(registry.requests.length).toBeGreaterThan(requests);
});

test("with no package.json, a script or else the environment says what to install", async () => {
  await enterProject({ driver: "local" });
  expect(await hipercow_provision()).toEqual({});
  await hipercow_environment_create({ packages: ["hay", "node:fs", "arquero"] });
  expect(await hipercow_provision()).toEqual({ hay: "1.1.0" });
  const local = JSON.stringify(writePackage(tempDir(), { name: "hay", version: "9.0.0" }));
  const install = `execFileSync("npm", ["install", "--no-audit", "--no-update-notifier", ${local}])`;
  write("provision.js", `import { execFileSync } from "node:child_process"; ${install}`);
  expect(await hipercow_provision()).toEqual({ hay: "9.0.0" });
  expect(await originSeenByTask()).toBe("hay 9.0.0");
});

test("bad requests are refused before anything is installed", async () => {
  const members = { submit() {}, status() {}, cancel() {}, provision_run() {} };
  await enterProject({ driver: hipercow_driver({ name: "idle", ...members }) });
  const refused = (options, text) => expect(hipercow_provision(options)).rejects.toThrow(text);
  await refused({ refs: "--global" }, "'refs'");
  await refused({ refs: [] }, "at least one package");
  await refused({ method: "auto", refs: "hay" }, "'method'");
  await refused({ script: "../provision.js" }, "'script'");
  await refused({}, "installed nothing");
  write("package.json", "{");
  await expect(hipercow_provision_check()).rejects.toThrow("Cannot provision from");
  expect((await hipercow_provision_list()).numRows()).toBe(0);
});
