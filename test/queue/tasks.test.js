import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { table } from "arquero";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as byre from "byre";
import { rrq_task_create_expr as create, rrq_task_progress_update } from "byre";
import { rrq_task_result as result, rrq_task_status as status } from "byre";
import { ProgressMeter } from "#lib/base/progress.js";
import { tempDir } from "../support/temp.js";
import { drain, noRedis, until, useRedis } from "./support.js";

const redis = useRedis();
const UNKNOWN = "f".repeat(32);
const one = () => 1;
const fail = () => {
  throw new RangeError("too far");
};
const many = (n, options) =>
  byre.rrq_task_create_bulk_call((i) => i, [...Array(n).keys()], options);

describe.skipIf(noRedis)("making and running tasks", () => {
  test("expressions, calls and bulks take their variables as they were", async () => {
    await redis.queue();
    const big = new Float64Array(10_000).fill(2);
    let beta = 5;
    const scale = (x) => x * big[0];
    const making = create(() => scale(beta));
    [beta, big[0]] = [6, 0];
    const ids = [
      await making,
      await byre.rrq_task_create_call((a, b) => new Map([[a, b]]), [1n, new Date(0)]),
      ...(await byre.rrq_task_create_bulk_expr(
        ({ n }) => beta + n,
        table({ beta: [1, 2], n: [10, 20] }),
      )),
      ...(await byre.rrq_task_create_bulk_call((x, y) => [x, y], ["a", { b: NaN }], { args: [3] })),
      await create(() => {}),
    ];
    expect(ids[0]).toMatch(/^[0-9a-f]{32}$/);
    expect(await byre.rrq_task_list()).toEqual(ids);
    await drain(await redis.worker());
    expect(await byre.rrq_task_results(ids)).toEqual([
      10,
      new Map([[1n, new Date(0)]]),
      11,
      22,
      ["a", 3],
      [{ b: NaN }, 3],
      undefined,
    ]);
    expect(await byre.rrq_task_results([ids[0]], { named: true })).toEqual({ [ids[0]]: 10 });
    const data = await byre.rrq_task_data(ids[0]);
    expect(data).toMatchObject({ type: "expression", expr: "scale(beta)", variables: { beta: 5 } });
    const row = await byre.rrq_task_data(ids[4]);
    expect(row.fn(...row.args)).toEqual(["a", 3]);
  });

  test("bad arguments are refused by name, and leave nothing behind", async () => {
    const controller = await redis.queue();
    await expect(create(1)).rejects.toThrow(/'expr' must be a function/);
    await expect(create(one, { qeue: "a" })).rejects.toThrow(/Did you mean 'queue'/);
    await expect(create(one, controller)).rejects.toThrow(/write {controller}/);
    await expect(create(one, { timeout_task_run: 0 })).rejects.toThrow(/'timeout_task_run'/);
    await expect(create(one, { retries: -1 })).rejects.toThrow(/'retries'/);
    await expect(create(one, { depends_on: UNKNOWN })).rejects.toThrow(UNKNOWN);
    await expect(byre.rrq_task_create_bulk_call(one, [])).rejects.toThrow(/at least one/);
    await expect(byre.rrq_task_wait(Promise.resolve("a"))).rejects.toThrow(/Await it/);
    expect(await redis.client.keys(redis.key("[tvb]*"))).toEqual([]);
    expect(byre.rrq_default_controller_set(null)).toBe(controller);
    await expect(create(one)).rejects.toThrow(/needs a queue/);
    await expect(create(one, { controller: "unheard" })).rejects.toThrow(/Connect first/);
    const id = await create(one, { controller: controller.queue_id });
    expect(await byre.rrq_task_list({ controller })).toEqual([id]);
  });

  test("an error keeps its class, and gains the task's details", async () => {
    const { queue_id } = await redis.queue();
    const ids = [
      await create(() => (console.warn("careful"), fail())),
      await create(() => new Error("only returned")),
      await create(() => Promise.reject(undefined)),
      await create(() => new WeakRef({})),
      await create(() => new Promise(() => {})),
      await create(() => new Promise(() => setTimeout(fail))),
    ];
    await drain(await redis.worker());
    expect(await status(ids)).toEqual(["ERROR", "COMPLETE", "ERROR", "ERROR", "ERROR", "ERROR"]);
    const [thrown, returned, ...rest] = await byre.rrq_task_results(ids);
    expect(thrown).toBeInstanceOf(RangeError);
    expect(thrown).toBeInstanceOf(byre.RrqTaskError);
    expect(thrown).toMatchObject({
      status: "ERROR",
      task_id: ids[0],
      queue_id,
      warnings: ["careful"],
    });
    expect(thrown.trace).toContain("too far");
    expect(returned).not.toBeInstanceOf(byre.RrqTaskError);
    expect(rest.map(({ message }) => message)).toEqual([
      expect.stringContaining("threw undefined"),
      expect.stringContaining("could not be saved"),
      expect.stringContaining("never settles"),
      "too far",
    ]);
    await expect(result(ids[0], { error: true })).rejects.toThrow(RangeError);
    const group = await byre.rrq_task_results(ids, { error: true }).catch((error) => error);
    expect(group).toBeInstanceOf(byre.RrqTaskErrorGroup);
    expect(group.errors.map(({ task_id }) => task_id)).toEqual(ids.toSpliced(1, 1));
    expect(await byre.rrq_task_wait(ids)).toBe(false);
  });

  test("unknown ids and empty lists", async () => {
    await redis.queue();
    const id = await create(one);
    expect(await status([id, UNKNOWN], { named: true })).toEqual({
      [id]: "PENDING",
      [UNKNOWN]: "MISSING",
    });
    expect(await byre.rrq_task_exists([id, UNKNOWN])).toEqual([true, false]);
    expect(await byre.rrq_task_overview({ task_ids: [id, UNKNOWN] })).toMatchObject({
      PENDING: 1,
      MISSING: 1,
    });
    await expect(result(id)).rejects.toThrow(/no result .*PENDING.*rrq_task_wait/);
    await expect(result(UNKNOWN)).rejects.toThrow(/MISSING/);
    for (const read of [
      byre.rrq_task_wait,
      byre.rrq_task_info,
      byre.rrq_task_data,
      byre.rrq_task_log,
    ]) {
      await expect(read(UNKNOWN)).rejects.toThrow(/has no task/);
    }
    expect([await status([]), await byre.rrq_task_results([])]).toEqual([[], []]);
    expect((await byre.rrq_task_times([])).numRows()).toBe(0);
    expect(Object.values(await byre.rrq_task_overview({ task_ids: [] }))).toEqual(
      Array(10).fill(0),
    );
    await expect(byre.rrq_task_wait([])).rejects.toThrow(/at least one/);
  });

  test("a wait wakes on completion, times out, and can be aborted", async () => {
    await redis.queue({ timeout_task_wait: 0 });
    const ids = await many(1500);
    await expect(byre.rrq_task_wait(ids)).rejects.toThrow(byre.RrqTimeoutError);
    const patient = { timeout: Infinity, time_poll: 1e6 };
    const signal = AbortSignal.timeout(20);
    await expect(byre.rrq_task_wait(ids, { ...patient, signal })).rejects.toThrow(/timeout/);
    const waiting = byre.rrq_task_wait(ids, patient);
    await redis.looping();
    expect(await waiting).toBe(true);
    expect(await byre.rrq_task_results(ids)).toEqual([...Array(1500).keys()]);
    const [times] = (await byre.rrq_task_times(ids[0])).objects();
    expect(times).toMatchObject({ task_id: ids[0], moved: null });
    expect([times.submit <= times.start, times.start <= times.complete]).toEqual([true, true]);
  });

  test("queues are first in, first out, and are served in the worker's order", async () => {
    await redis.queue({ config: { queue: ["very: urgent", "b"] } });
    const [low, b, urgent] = [
      await many(3),
      await many(1, { queue: "b" }),
      await many(2, { queue: "very: urgent" }),
    ];
    const unserved = await create(one, { queue: "nobody" });
    expect(await byre.rrq_queue_list()).toEqual(low);
    expect(await byre.rrq_task_position([low[2], b[0]])).toEqual([3, 0]);
    expect(await byre.rrq_task_position(low[0], { queue: "b", missing: null })).toBe(null);
    expect(await byre.rrq_task_preceeding(low[2])).toEqual(low.slice(0, 2));
    expect([await byre.rrq_task_preceeding(low[0]), await byre.rrq_task_preceeding(b[0])]).toEqual([
      [],
      null,
    ]);
    expect(await byre.rrq_queue_remove([low[1], b[0]])).toEqual([true, false]);
    expect(await byre.rrq_queue_length()).toBe(2);
    const worker = await redis.worker();
    await drain(worker);
    const log = (await byre.rrq_worker_log_tail({ n: 0 })).objects();
    const started = log
      .filter(({ command }) => command === "TASK_START")
      .map(({ message }) => message);
    expect(started).toEqual([...urgent, ...b, low[0], low[2]]);
    expect(await status([low[1], unserved])).toEqual(["PENDING", "PENDING"]);
    expect(await byre.rrq_task_info(urgent[0])).toEqual({
      id: urgent[0],
      status: "COMPLETE",
      queue: "very: urgent",
      separate_process: false,
      timeout: null,
      worker: worker.id,
      pid: null,
      attempts: 1,
      depends: { up: null, down: null },
      moved: { up: null, down: null },
    });
  });

  test("progress and output can be read while a task computes, and outlast it", async () => {
    const logdir = tempDir();
    await redis.queue({ config: { logdir } });
    const busy = await create(() => {
      console.log("out");
      console.error("err é");
      rrq_task_progress_update(new Set([1]));
      new ProgressMeter("a bar, which must not replace that", 1).finish();
      for (;;);
    });
    const silent = await create(one);
    const loud = await create(() => {
      for (let i = 0; i < 4000; i++) console.log(String(i).padEnd(999, "."));
    });
    expect([await byre.rrq_task_log(busy), await byre.rrq_task_progress(busy)]).toEqual([
      null,
      null,
    ]);
    await redis.looping();
    await until(() => byre.rrq_task_progress(busy));
    expect(await byre.rrq_task_log(busy)).toEqual(["out", "err é"]);
    await byre.rrq_task_cancel(busy, { timeout_wait: 90 });
    expect(await byre.rrq_task_progress(busy)).toEqual(new Set([1]));
    await byre.rrq_task_wait(loud);
    expect(await byre.rrq_task_log(silent)).toEqual([]);
    const [notice, ...lines] = await byre.rrq_task_log(loud);
    expect([notice, parseInt(lines.at(-1))]).toEqual(["[Earlier output is left out.]", 3999]);
    expect(lines.every((line, i) => parseInt(line) === 4000 - lines.length + i)).toBe(true);
    expect(readFileSync(join(logdir, loud)).length).toBe(4e6);
    rrq_task_progress_update(1);
    expect(() => rrq_task_progress_update(1, { error: true })).toThrow(/outside a task/);
  });

  test("a task can use the queue, by default or through a controller that it took along", async () => {
    const controller = await redis.queue();
    const { rrq_task_wait } = byre;
    const id = await create(async () => {
      const ids = [await create(() => 20), await create(() => 22, { controller })];
      await rrq_task_wait(ids);
      return (await result(ids[0])) + (await result(ids[1]));
    });
    for (const key of await redis.client.keys(redis.key("values:data:*"))) {
      expect(await redis.client.get(key)).not.toContain(new URL(redis.server.url).password);
    }
    await Promise.all([redis.looping(), redis.looping()]);
    await rrq_task_wait(id);
    expect(await result(id)).toBe(42);
  });
});

describe.skipIf(noRedis)("dependencies", () => {
  test("a task waits for all that it depends on, and then goes to the front", async () => {
    await redis.queue();
    const [a, b, other] = await many(3);
    const c = await create(one, { depends_on: [a, b, a] });
    const d = await create(one, { depends_on: c });
    const worker = await redis.worker();
    await worker.step();
    expect(await byre.rrq_deferred_list()).toEqual({
      [c]: { [a]: "COMPLETE", [b]: "PENDING" },
      [d]: { [c]: "DEFERRED" },
    });
    expect((await byre.rrq_task_info(d)).depends).toEqual({
      up: { [d]: [c], [c]: [a, b] },
      down: null,
    });
    expect((await byre.rrq_task_info(a)).depends.down).toEqual({ [a]: [c], [c]: [d] });
    await worker.step();
    expect(await byre.rrq_queue_list()).toEqual([c, other]);
    expect(await status(await create(one, { depends_on: a }))).toBe("PENDING");
  });

  test("a failure makes every descendant IMPOSSIBLE, for good", async () => {
    await redis.queue();
    const [bad, good] = [await create(fail), await create(one)];
    const child = await create(one, { depends_on: [bad, good] });
    const grandchild = await create(one, { depends_on: child });
    await drain(await redis.worker());
    expect(await byre.rrq_task_wait([child, grandchild])).toBe(false);
    expect(await result(grandchild)).toMatchObject({
      status: "IMPOSSIBLE",
      message: expect.stringContaining(child),
    });
    await expect(create(one, { depends_on: bad })).rejects.toThrow(/IMPOSSIBLE/);
    await expect(byre.rrq_task_retry(child)).rejects.toThrow(/IMPOSSIBLE/);
    await byre.rrq_task_retry(bad);
    expect(await byre.rrq_task_overview()).toMatchObject({ IMPOSSIBLE: 3, MOVED: 1, PENDING: 1 });
  });

  test("a cancelled or deleted dependant is not queued, and a MOVED id stands for its retry", async () => {
    await redis.queue();
    const first = await create(one);
    await byre.rrq_task_cancel(first);
    await byre.rrq_task_retry(first);
    const [cancelled, deleted, kept] = await many(3, { depends_on: first });
    await byre.rrq_task_cancel(cancelled);
    await byre.rrq_task_delete(deleted);
    await (await redis.worker()).step();
    expect(await byre.rrq_queue_list()).toEqual([kept]);
    const below = await create(one, { depends_on: kept });
    await byre.rrq_task_delete(first);
    expect(await status([cancelled, kept, below])).toEqual(["CANCELLED", "PENDING", "DEFERRED"]);
    await byre.rrq_task_delete(kept);
    expect(await status(below)).toBe("IMPOSSIBLE");
  });

  test("any acyclic graph ends as a simple model says", async () => {
    await redis.queue();
    const worker = await redis.worker();
    const node = fc.record({
      fails: fc.nat(5).map((n) => n === 3),
      parents: fc.array(fc.nat(), { maxLength: 3 }),
    });
    const property = fc.asyncProperty(
      fc.array(node, { minLength: 4, maxLength: 12 }),
      async (nodes) => {
        const [ids, expected] = [[], []];
        const parentsOf = (i) => (i === 0 ? [] : nodes[i].parents.map((n) => n % i));
        for (const [i, { fails }] of nodes.entries()) {
          ids.push(
            await create(fails ? fail : one, { depends_on: parentsOf(i).map((p) => ids[p]) }),
          );
          const possible = parentsOf(i).every((p) => expected[p] === "COMPLETE");
          expected.push(possible ? (fails ? "ERROR" : "COMPLETE") : "IMPOSSIBLE");
        }
        await drain(worker);
        expect(await status(ids)).toEqual(expected);
        const times = (await byre.rrq_task_times(ids)).objects();
        for (const [i, { start }] of times.entries()) {
          for (const p of start ? parentsOf(i) : [])
            expect(start).toBeGreaterThanOrEqual(times[p].complete);
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });
});

describe.skipIf(noRedis)("retrying and deleting", () => {
  test("a retry keeps its settings, and the old attempt keeps its result", async () => {
    await redis.queue({ config: { queue: "slow" } });
    const options = { queue: "slow", separate_process: true, timeout_task_run: 100 };
    const first = await create(() => process.env.RRQ_TASK_ID, options);
    await expect(byre.rrq_task_retry(first)).rejects.toThrow(/PENDING/);
    const worker = await redis.worker();
    await worker.step();
    const second = await byre.rrq_task_retry(first);
    expect([await status(first), await status(first, { follow: false })]).toEqual([
      "PENDING",
      "MOVED",
    ]);
    expect(await result(first, { follow: false })).toBe(first);
    await expect(byre.rrq_task_cancel(first)).rejects.toThrow(/MOVED/);
    await byre.rrq_task_cancel(second);
    expect(await byre.rrq_queue_length({ queue: "slow" })).toBe(0);
    await expect(byre.rrq_task_retry([first, second])).rejects.toThrow(/given twice/);
    await expect(byre.rrq_task_retry([first, UNKNOWN])).rejects.toThrow(/none was retried/);
    const [third] = await byre.rrq_task_retry([first]);
    await worker.step();
    expect(await result(first)).toBe(third);
    expect(await byre.rrq_task_info(second)).toMatchObject({
      status: "MOVED",
      queue: "slow",
      separate_process: true,
      timeout: 100,
      moved: { up: [first], down: [third] },
    });
    expect((await byre.rrq_task_times(first, { follow: false })).get("moved")).toBeGreaterThan(0);
    await byre.rrq_task_delete(third);
    expect(await byre.rrq_task_list()).toEqual([]);
  });

  test("a running task is deleted only without the check, which stops it", async () => {
    await redis.queue();
    const running = await create(() => new Promise(() => setInterval(() => {}, 1e6)));
    const next = await create(one);
    await redis.looping();
    await until(async () => (await status(running)) === "RUNNING");
    await expect(byre.rrq_task_delete([next, running])).rejects.toThrow(/is running/);
    await byre.rrq_task_delete(running, { check: false });
    expect(await byre.rrq_task_wait(next)).toBe(true);
    expect(await byre.rrq_task_list()).toEqual([next]);
  });

  test("deleting tasks in any state frees all their keys", async () => {
    await redis.queue();
    const keys = async () =>
      (await redis.client.keys(redis.key("*"))).filter((key) => /[0-9a-f]{32}/.test(key));
    const done = await byre.rrq_task_create_bulk_call(
      (s) => (console.log(1), s + s),
      ["x".repeat(999), "y"],
    );
    await drain(await redis.worker());
    await many(2, { depends_on: [...(await many(200)), ...done] });
    await byre.rrq_task_retry(done);
    expect((await keys()).length).toBeGreaterThan(400);
    await byre.rrq_task_delete(await byre.rrq_task_list());
    expect(await keys()).toEqual([]);
    expect([await byre.rrq_queue_length(), await byre.rrq_deferred_list()]).toEqual([0, {}]);
  });
});

describe.skipIf(noRedis)("stored values", () => {
  test("a large value is stored once, and kept while any task needs it", async () => {
    const offload_path = tempDir();
    const { queue_id } = await redis.queue({
      offload_path,
      offload_threshold_size: 1e5,
      config: { offload_threshold_size: 1e5 },
    });
    const herd = new Float64Array(50_000).fill(1);
    const ids = [
      await create(() => herd[0]),
      await create(() => herd.map((x) => x + 1)),
      await create(() => herd.length),
    ];
    expect(readdirSync(offload_path)).toHaveLength(1);
    await byre.rrq_task_delete(ids[0]);
    await drain(await redis.worker({ offload_path }));
    expect((await result(ids[1]))[49_999]).toBe(2);
    expect(readdirSync(offload_path)).toHaveLength(2);

    const controller = await byre.rrq_controller(queue_id, { con: redis.server });
    expect(await result(ids[2], { controller })).toBe(50_000);
    await expect(result(ids[1], { controller })).rejects.toThrow(/offload_path/);
    await expect(byre.rrq_task_delete(ids[1], { controller })).rejects.toThrow(/offload_path/);
    await byre.rrq_task_delete(ids);
    expect(readdirSync(offload_path)).toEqual([]);
  });

  test("a missing value fails only the task that needs it", async () => {
    const offload_path = tempDir();
    await redis.queue({ offload_path, offload_threshold_size: 1e5 });
    const evicted = await create(() => "evicted");
    await redis.client.del(await redis.client.keys(redis.key("values:data:*")));
    const herd = new Float64Array(50_000);
    const unlinked = await create(() => herd.length);
    rmSync(offload_path, { recursive: true });
    const fine = await create(one);
    await drain(await redis.worker({ offload_path }));
    expect(await byre.rrq_task_results([evicted, unlinked, fine])).toMatchObject([
      { status: "ERROR", message: expect.stringMatching(/missing from Redis/) },
      { status: "ERROR", message: expect.stringMatching(/missing from the folder/) },
      1,
    ]);
  });

  test("object_store counts the tags of each value", async () => {
    const offload = tempDir();
    const store = byre.object_store(redis.server, "my:store", { max_size: 1000, offload });
    const [small, large] = await store.mset([1, "x".repeat(2000)], "a");
    expect(await store.set("x".repeat(2000), ["b", "c"])).toBe(large);
    expect([await store.location(small), await store.location(large)]).toEqual([
      "redis",
      "offload",
    ]);
    expect([await store.tags(), readdirSync(offload)]).toEqual([["a", "b", "c"], [large]]);
    await expect(byre.object_store(redis.server, "my:store").get(large)).rejects.toThrow(
      /no offload path/,
    );
    expect(await store.drop("a")).toEqual([small]);
    expect([await store.list(), await store.get(large)]).toEqual([[large], "x".repeat(2000)]);
    await expect(store.get(small)).rejects.toThrow(/missing/);
    expect(await store.location(small, { error: false })).toBe(null);
    await store.destroy();
    expect([readdirSync(offload), await redis.client.keys("byre-store:*")]).toEqual([[], []]);
  });
});
