import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { task_create_bulk_call, task_create_expr, task_status } from "byre";
import { tempDir } from "../support/temp.js";
import { IDLE_DRIVER, enterProject, leaveProjects, ran } from "./project.js";

const MAIN = fileURLToPath(import.meta.resolve("#kernel/cli/main.js"));

function byreTask(args, options = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, [MAIN, "task", ...args], options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

const json = async (...args) => JSON.parse((await byreTask([...args, "--json"])).stdout);

let store, failed, bundle;
beforeAll(async () => {
  store = await enterProject(IDLE_DRIVER);
  failed = await ran(() => BigInt(0.5));
  bundle = await task_create_bulk_call(String, ["a\u001b[2J", "b"], { bundle_name: "runs" });
});
afterAll(leaveProjects);

test("list shows each task on a line, filters, and works from elsewhere", async () => {
  const { stdout } = await byreTask(["list", "--root", store.root], { cwd: tempDir() });
  expect(stdout).toMatch(
    new RegExp(`^${failed} +failure .* BigInt\\(0.5\\)\n2 submitted, 1 failure\n$`, "m"),
  );
  expect(stdout).not.toContain("\u001b");
  const row = expect.objectContaining({ status: "submitted", bundle: "runs", attempt: 1 });
  expect(await json("list", "--bundle", "r*", "--status", "submitted")).toEqual([row, row]);
});

test("info takes the start of an id", async () => {
  expect((await byreTask(["info", failed.slice(0, 10)])).stdout).toMatch(/^error +RangeError/m);
  expect(await json("info", failed)).toMatchObject({
    id: failed,
    data: { expression: "BigInt(0.5)" },
  });
});

test("cancel and retry take ids and bundles", async () => {
  const cancelled = await json("cancel", failed, "--bundle", "runs");
  expect(cancelled.map((row) => row.cancelled)).toEqual([false, true, true]);
  const retried = await json("retry", "--bundle", "runs");
  expect(retried.map(({ id }) => id)).toEqual(bundle.ids);
  expect(await task_status(retried.map((row) => row.retried_as))).toEqual([
    "submitted",
    "submitted",
  ]);
});

test("run does what a job does, and log prints what it printed", async () => {
  const id = await task_create_expr(() => console.log("moo"));
  expect(await byreTask(["run", store.root, id])).toMatchObject({ status: 0 });
  expect(await json("log", id)).toEqual(["moo"]);
  expect(await byreTask(["log", id, "--watch"])).toEqual({
    status: 0,
    stdout: "moo\n",
    stderr: "",
  });
});

test("a mistake gives one plain line and a status of 1", async () => {
  const mistake = (text) => ({ status: 1, stdout: "", stderr: expect.stringMatching(text) });
  expect(await byreTask(["info", "../x"])).toEqual(mistake(/^There is no task '..\/x'.*\n$/));
  expect(await byreTask(["list"], { cwd: tempDir() })).toEqual(mistake(/^There is no .byre.*\n$/));
});
