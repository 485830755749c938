import { writeFileSync } from "node:fs";
import { afterEach, beforeEach, expect, test } from "vitest";
import { display_symbol, hipercow_bundle_cancel, hipercow_bundle_create } from "byre";
import { hipercow_bundle_delete, hipercow_bundle_list, hipercow_bundle_load } from "byre";
import { hipercow_bundle_log_value, hipercow_bundle_result, hipercow_bundle_retry } from "byre";
import { hipercow_bundle_status, hipercow_bundle_wait, task_cancel, task_create_expr } from "byre";
import { task_eval, task_status } from "byre";
import { IDLE_DRIVER, enterProject, leaveProjects, until } from "./project.js";

let store;
beforeEach(async () => {
  store = await enterProject(IDLE_DRIVER);
});
afterEach(leaveProjects);

async function taskThatIs(status) {
  const driver = status !== "created";
  const id = await task_create_expr(() => (status === "failure" ? BigInt(0.5) : 1), { driver });
  if (status === "running") store.tasks.claim(id, false);
  if (status === "cancelled") await task_cancel(id);
  if (status === "success" || status === "failure") await task_eval(id);
  return id;
}

const bundleOf = async (...statuses) =>
  hipercow_bundle_create(await Promise.all(statuses.map(taskThatIs)));

test("bundles are made, listed newest first, loaded and deleted", async () => {
  const id = await taskThatIs("created");
  const unnamed = hipercow_bundle_create(id);
  expect(unnamed.name).toMatch(/^[a-z]+_[a-z]+$/);
  const then = Date.now();
  await until(() => Date.now() > then);
  hipercow_bundle_create([id], { name: "new-1" });
  expect(hipercow_bundle_list().array("name")).toEqual(["new-1", unnamed.name]);
  expect(hipercow_bundle_load("new-1")).toEqual({ name: "new-1", ids: [id] });
  expect(() => hipercow_bundle_load("new-2")).toThrow("Did you mean 'new-1'");
  expect(() => hipercow_bundle_create(id, { name: "new-1", overwrite: false })).toThrow("already");
  hipercow_bundle_delete(["new-1", "unknown", unnamed.name]);
  expect(hipercow_bundle_list().numRows()).toBe(0);
  expect(await task_status(id)).toBe("created");
});

test("ids are checked for form always, and for existence unless told not to", async () => {
  const unknown = "f".repeat(32);
  expect(() => hipercow_bundle_create([])).toThrow("at least one");
  expect(() => hipercow_bundle_create(unknown)).toThrow("lacks");
  expect(() => hipercow_bundle_create("abc", { validate: false })).toThrow("32 hex digits");
  const { name } = hipercow_bundle_create(unknown, { validate: false });
  expect(await hipercow_bundle_status(name)).toEqual([null]);
});

test.each([
  [["submitted", "running"], "running"],
  [["cancelled", "failure"], "failure"],
  [["running", "cancelled"], "cancelled"],
  [["success", "submitted"], "submitted"],
  [["failure", "created", "running"], "created"],
  [["success"], "success"],
])("%j reduces to %s", async (statuses, reduced) => {
  const bundle = await bundleOf(...statuses);
  expect(await hipercow_bundle_status(bundle)).toEqual(statuses);
  expect(await hipercow_bundle_status(bundle.name, { reduce: true })).toBe(reduced);
});

test("a failure ends a wait early, unless told not to, and cancels nothing", async () => {
  const bundle = await bundleOf("running", "failure");
  expect(await hipercow_bundle_wait(bundle)).toBe(false);
  const patient = hipercow_bundle_wait(bundle, { fail_early: false, timeout: 0.05 });
  await expect(patient).rejects.toThrow("Timed out");
  await expect(hipercow_bundle_result(bundle)).rejects.toThrow("'running'");
  expect(await hipercow_bundle_cancel(bundle)).toEqual([true, false]);
  expect(await hipercow_bundle_wait(bundle, { fail_early: false })).toBe(false);
  await expect(hipercow_bundle_wait(await bundleOf("failure", "created"))).rejects.toThrow(
    "created",
  );
});

test("results include errors, and logs tell none from empty", async () => {
  const bundle = await bundleOf("success", "failure");
  expect(await hipercow_bundle_result(bundle)).toEqual([1, expect.any(RangeError)]);
  writeFileSync(store.tasks.path(bundle.ids[1], "log"), "");
  expect(await hipercow_bundle_log_value(bundle)).toEqual([null, []]);
  expect(bundle[display_symbol]()["text/plain"]).toContain("1 success, 1 failure");
});

test("a retry takes the statuses asked for, and keeps the bundle's ids", async () => {
  const bundle = await bundleOf("success", "failure", "cancelled", "running");
  const retry = (if_status_in) => hipercow_bundle_retry(bundle, { if_status_in });
  expect(await retry("failure")).toEqual([false, true, false, false]);
  await expect(retry("failure")).rejects.toThrow("No task in the bundle");
  await expect(retry("running")).rejects.toThrow("'if_status_in'");
  expect(await retry()).toEqual([true, false, true, false]);
  expect(hipercow_bundle_load(bundle.name).ids).toEqual(bundle.ids);
  expect(await hipercow_bundle_status(bundle, { follow: false, reduce: true })).toBe("failure");
  expect(await hipercow_bundle_status(bundle, { reduce: true })).toBe("running");
});
