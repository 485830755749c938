import { afterEach, expect, test, vi } from "vitest";
import { hipercow_purge, task_cancel, task_create_bulk_call, task_create_expr } from "byre";
import { task_eval, task_retry } from "byre";
import { RootWatcher } from "#lib/tasks/watch/watcher.js";
import { IDLE_DRIVER, enterProject, inNewProcess, leaveProjects, until } from "./project.js";

afterEach(leaveProjects);

test("a watcher reads what has changed, and nothing while idle", async () => {
  const store = await enterProject(IDLE_DRIVER);
  const { ids } = await task_create_bulk_call(String, Array(500).fill(1), {
    driver: false,
    bundle_name: "many",
  });
  const watcher = new RootWatcher(store);
  const changes = async () =>
    (await watcher.changes()).changed.map(({ id, status, bundle }) => [id, status, bundle]);
  expect(await changes()).toHaveLength(500);
  const reads = vi.spyOn(store.tasks, "path");
  expect(await changes()).toEqual([]);
  expect(reads).not.toHaveBeenCalled();

  await task_eval(ids[7]);
  expect(await changes()).toEqual([[ids[7], "success", "many"]]);
  const again = await task_retry(ids[7]);
  expect(await changes()).toContainEqual([again, "submitted", "many"]);
  await task_cancel(again);
  await hipercow_purge({ task_ids: again });
  expect((await watcher.changes()).removed.sort()).toEqual([ids[7], again].sort());
});

test("a watcher finds a task that died without a word", async () => {
  const store = await enterProject();
  const id = await task_create_expr(() => process.kill(process.pid, "SIGKILL"));
  await expect(inNewProcess(`await byre.task_eval("${id}")`)).rejects.toThrow();
  const watcher = new RootWatcher(store);
  await until(async () => (await watcher.changes()).changed[0]?.status === "failure");
  expect(store.tasks.outcome(id).reason).toBe("lost");
});
