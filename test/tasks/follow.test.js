import { appendFileSync } from "node:fs";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { hipercow_bundle_create, hipercow_bundle_list, hipercow_configure } from "byre";
import { hipercow_purge, task_cancel, task_create_expr, task_eval, task_info } from "byre";
import { task_list, task_log_show, task_log_value, task_log_watch, task_progress } from "byre";
import { task_progress_update, task_result, task_retry, task_status, task_submit } from "byre";
import { task_wait, with_options } from "byre";
import { progressSink } from "#lib/base/progress.js";
import { IDLE_DRIVER, enterProject, filesUnder, leaveProjects } from "./project.js";
import { ran, resultOf, until } from "./project.js";

const UNKNOWN = "0".repeat(32);
const fail = () => JSON.parse("{");
const submitted = (options) => task_create_expr(() => 1, options);
const created = (options) => submitted({ driver: false, ...options });

let store;
beforeEach(async () => {
  store = await enterProject(IDLE_DRIVER);
});
afterEach(async () => {
  vi.restoreAllMocks();
  await leaveProjects();
});

describe("status and result", () => {
  test("many statuses come in order, with null for an unknown id", async () => {
    const ids = [await created(), await submitted(), await ran(), await ran(fail), UNKNOWN];
    expect(await task_status(ids)).toEqual(["created", "submitted", "success", "failure", null]);
    expect(await task_status([])).toEqual([]);
    await expect(task_status("../abc")).rejects.toThrow("32 hex digits");
    await expect(task_status(hipercow_bundle_create(ids[0]))).rejects.toThrow("For a bundle");
    await expect(task_status(Promise.resolve(ids[0]))).rejects.toThrow("Await");
  });

  test("an error is returned with its class, cause, trace and warnings", async () => {
    vi.spyOn(console, "warn").mockImplementation(() => {});
    const id = await ran(() => {
      console.warn("careful");
      throw new RangeError("too far", { cause: 7 });
    });
    const error = await task_result(id);
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: "too far", cause: 7, warnings: ["careful"] });
    expect(error.trace).toContain("too far");
    await expect(task_result(id, { error: true })).rejects.toThrow("too far");
  });

  test("a throw of undefined, and a value that cannot be saved, are failures", async () => {
    expect((await task_result(await ran(() => Promise.reject()))).message).toContain("undefined");
    const unsaved = await task_result(await ran(() => ({ cache: new WeakMap() })));
    expect(unsaved.message).toMatch(/could not be saved.*cache/s);
  });

  test("an unfinished, cancelled or unknown task has no result", async () => {
    const id = await submitted();
    await expect(task_result(id)).rejects.toThrow("task_wait");
    await task_cancel(id);
    await expect(task_result(id)).rejects.toThrow("'cancelled'");
    await expect(task_result(UNKNOWN)).rejects.toThrow("There is no task");
  });

  test("a task runs once, and is submitted once", async () => {
    const id = await created();
    await task_submit([]);
    await task_submit([id, id], { resources: { cores: 2 } });
    await expect(task_submit(id)).rejects.toThrow("Only a task that is 'created'");
    expect(await task_info(id)).toMatchObject({ driver: "example", resources: { cores: 2 } });
    expect(await task_eval(id)).toBe(true);
    await expect(task_eval(id)).rejects.toThrow("its status is 'success'");
  });

  test("cancelling lines its answers up with mixed ids", async () => {
    const ids = [await created(), await submitted(), await ran(), UNKNOWN, await submitted()];
    expect(await task_cancel(ids)).toEqual([false, true, false, false, true]);
    expect(await task_cancel(ids[1])).toBe(false);
    await expect(task_eval(ids[1])).rejects.toThrow("'cancelled'");
  });

  test("a task cannot be submitted ahead of one that it depends on", async () => {
    const first = await created();
    await expect(submitted({ depends_on: first })).rejects.toThrow("never submitted");
    const second = await created({ depends_on: first });
    await task_submit([second, first]);
    await expect(task_eval(second)).rejects.toThrow("must run first");
    await task_cancel(first);
    expect(await resultOf(second)).toMatchObject({ reason: "dependency" });
  });
});

describe("waiting", () => {
  test("it throws at once for a created task, and at a time-out of 0", async () => {
    await expect(task_wait(await created())).rejects.toThrow("task_submit");
    const id = await submitted();
    await expect(task_wait(id, { timeout: 0 })).rejects.toThrow("Timed out after 0 s");
    const limited = with_options({ "hipercow.timeout": 0.01 }, () => task_wait(id));
    await expect(limited).rejects.toThrow("Timed out");
    await expect(task_wait(id, { timeout: NaN })).rejects.toThrow("'timeout'");
    await expect(task_wait(UNKNOWN)).rejects.toThrow(UNKNOWN);
    expect(await task_wait(await ran(), { timeout: 0 })).toBe(true);
  });

  test("a signal ends the wait and not the task", async () => {
    const id = await submitted();
    const waiting = task_wait(id, { signal: AbortSignal.timeout(10), poll: 1000 });
    await expect(waiting).rejects.toMatchObject({ name: "TimeoutError" });
    expect(await task_status(id)).toBe("submitted");
  });

  test("it shows the task's own progress, which outlasts the task", async () => {
    const id = await task_create_expr(() => {
      task_progress_update({ done: 3, total: 8, message: "herds" });
      return new Promise((resolve) => process.once("release", resolve));
    });
    const shown = [];
    const sink = () => (progress) => shown.push(progress);
    const waiting = progressSink.run(sink, () => task_wait(id, { poll: 0.05 }));
    expect(task_progress(id)).toBeNull();
    const running = task_eval(id);
    await until(() =>
      shown.some(({ done, message }) => done === 3 && message === "running: herds"),
    );
    process.emit("release");
    expect([await running, await waiting]).toEqual([true, true]);
    expect(shown.at(-1)).toMatchObject({ done: 8, total: 8, finished: true });
    expect(task_progress(id)).toMatchObject({ done: 3, message: "herds" });
    expect(() => task_progress_update({ done: 9, total: 8 })).toThrow("'done'");
  });
});

describe("logs", () => {
  const log = (id, text) => appendFileSync(store.tasks.path(id, "log"), text);

  test("none is null, an empty one is [], and a task never submitted throws", async () => {
    const id = await submitted();
    expect(await task_log_value(id)).toBeNull();
    log(id, "");
    expect(await task_log_value(id)).toEqual([]);
    log(id, "100%s\n\nlast");
    const print = vi.spyOn(console, "log").mockImplementation(() => {});
    expect(await task_log_show(id)).toEqual(["100%s", "", "last"]);
    expect(print).toHaveBeenCalledWith("%s", "100%s\n\nlast");
    await expect(task_log_value(await created())).rejects.toThrow("never submitted");
    await expect(task_log_watch(await created())).rejects.toThrow("'created'");
  });

  test.each([
    [0, "a\nb\nc\né\n"],
    [2, "c\né\n"],
    [-2, "b\nc\né\n"],
  ])("watching with skip %i streams the rest", async (skip, expected) => {
    const id = await submitted();
    let printed = "";
    vi.spyOn(process.stdout, "write").mockImplementation((text) => (printed += text));
    log(id, "a\nb\nc\n");
    const watching = task_log_watch(id, { skip, poll: 0.01 });
    await until(() => printed.includes("c"));
    log(id, "é\n");
    await task_eval(id);
    expect(await watching).toBe(true);
    expect(printed).toBe(expected);
    expect(await task_log_watch(await submitted(), { timeout: 0 })).toBeNull();
  });
});

describe("retries", () => {
  test("an old id follows to the newest attempt, unless told not to", async () => {
    const first = await ran();
    const second = await task_retry(first, { driver: false });
    expect(await task_status(first)).toBe("created");
    expect(await task_status(first, { follow: false })).toBe("success");
    await task_eval(second);
    const third = await task_retry(first);
    const retry_chain = [first, second, third];
    expect(await task_info(first)).toMatchObject({ id: third, status: "submitted", retry_chain });
    const own = await task_info(second, { follow: false });
    expect(own).toMatchObject({ id: second, status: "success", retry_chain });
  });

  test("all must have ended, and two ids of a chain get one attempt", async () => {
    const [done, live] = [await ran(), await submitted()];
    await expect(task_retry([done, live])).rejects.toThrow("Nothing was retried");
    const second = await task_retry(done);
    await task_eval(second);
    const [a, b] = await task_retry([done, second]);
    expect(a).toBe(b);
    await task_eval(a);
    const [c, d] = await Promise.all([task_retry(done), task_retry(done)]);
    expect(c).toBe(d);
    expect(await task_list()).toHaveLength(5);
  });

  test("resources and variables are kept, but another driver's queue is not", async () => {
    const resources = { max_runtime: "1h", queue: "fast" };
    const id = await ran(() => process.env.A, { resources, envvars: { A: 1 } });
    expect(await resultOf(task_retry(id))).toBe("1");
    expect((await task_info(id)).resources).toMatchObject({ max_runtime: 3600, queue: "fast" });
    await hipercow_configure("local");
    await task_wait(await task_retry(id, { driver: "local" }));
    expect((await task_info(id)).resources).toMatchObject({ max_runtime: 3600, queue: "local" });
    await task_retry(id, { driver: "example", resources: { cores: 3 } });
    expect((await task_info(id)).resources).toMatchObject({ cores: 3, max_runtime: null });
  });
});

describe("listing and purging", () => {
  const listed = async (filters) => (await task_list(filters)).sort();

  test("a task must pass every filter", async () => {
    const [good, bad, live] = [await ran(), await ran(fail), await submitted()];
    hipercow_bundle_create([good, live], { name: "fit_1" });
    expect(await listed({ with_status: ["success", "failure"] })).toEqual([good, bad].sort());
    expect(await listed({ in_bundle: "fit_*", with_status: "success" })).toEqual([good]);
    expect(await listed({ in_bundle: "other*" })).toEqual([]);
    expect(await listed({ in_bundle: [] })).toEqual([]);
    expect(await listed({ task_ids: [bad, live], in_bundle: "*" })).toEqual([live]);
    await expect(task_list({ task_ids: UNKNOWN })).rejects.toThrow(UNKNOWN);
    await expect(task_list({ with_status: "failed" })).rejects.toThrow("'failure'");
    await task_retry(bad);
    expect(await listed({ task_ids: bad, with_status: "submitted" })).toEqual([bad]);
  });

  test("finished_before takes times and ages, and is strict", async () => {
    const id = await ran();
    const { finished } = (await task_info(id)).times;
    expect(await listed({ finished_before: finished })).toEqual([]);
    vi.spyOn(Date, "now").mockReturnValue(finished.getTime() + 11 * 86_400_000);
    for (const finished_before of ["10 days", "1h", "1 week", -3600, "2999-01-01"]) {
      expect(await listed({ finished_before })).toEqual([id]);
    }
    expect(await listed({ finished_before: "2 weeks" })).toEqual([]);
    await expect(task_list({ finished_before: "soon" })).rejects.toThrow("'finished_before'");
  });

  test("a purge takes chains, bundles and unshared values, and nothing else", async () => {
    const [shared, own] = ["shared", "own"].map((word) => word.repeat(10_000));
    const doomed = await ran(() => [shared.length, own.length]);
    const kept = await task_create_expr(() => shared.length);
    const again = await task_retry(doomed);
    hipercow_bundle_create([doomed, kept], { name: "both" });
    hipercow_bundle_create(kept, { name: "kept" });
    await expect(hipercow_purge({ task_ids: doomed })).rejects.toThrow("Nothing was purged");
    await task_eval(again);
    expect(await hipercow_purge({ task_ids: again, dry_run: true })).toEqual([doomed, again]);
    expect(await task_list()).toHaveLength(3);
    expect(await hipercow_purge({ with_status: "success" })).toEqual([doomed, again]);
    expect(await task_list()).toEqual([kept]);
    expect(hipercow_bundle_list().array("name")).toEqual(["kept"]);
    const left = filesUnder(store.dir);
    expect(
      left.filter(([path, text]) => path.includes(doomed.slice(2)) || text.includes(own)),
    ).toEqual([]);
    expect(await resultOf(kept)).toBe(60_000);
  });

  test("a purge needs a filter, which may not name a live status", async () => {
    await expect(hipercow_purge()).rejects.toThrow("at least one filter");
    await expect(hipercow_purge({ with_status: "running" })).rejects.toThrow("Cancel");
  });
});
