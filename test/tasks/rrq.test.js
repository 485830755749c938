import { mkdirSync, readdirSync } from "node:fs";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import * as byre from "byre";
import {
  hipercow_parallel_map,
  rrq_task_create_bulk_call,
  rrq_task_results,
  rrq_task_wait,
} from "byre";
import { noRedis } from "../queue/support.js";
import { tempDir } from "../support/temp.js";
import { enterProject, leaveProjects, write } from "./project.js";
import { hasSlurm, startSlurm } from "./slurm-cluster.js";

let store;
delete process.env.REDIS_URL;

afterEach(async () => {
  byre.rrq_default_controller_clear();
  await leaveProjects();
  await byre.rrq_redis_stop({ root: store.root });
});

async function run(expr) {
  const id = await byre.rrq_task_create_expr(expr);
  await rrq_task_wait(id);
  return byre.rrq_task_result(id, { error: true });
}

/** Workers start as tasks, serve a task that itself uses the queue, and stop once they are idle. */
async function useWorkers() {
  write("model.js", "export const rate = 2;");
  await byre.hipercow_environment_create({ sources: "model.js" });
  const { queue_id } = await byre.hipercow_rrq_controller();
  expect(queue_id).toMatch(/^rrq:[0-9a-f]{8}$/);
  const workers = (
    await byre.hipercow_rrq_workers_submit(2, { envvars: { HERD: "jersey" } })
  ).objects();
  expect(workers.map((worker) => worker.queue_id)).toEqual([queue_id, queue_id]);
  expect(await byre.rrq_worker_list()).toEqual(workers.map(({ worker_id }) => worker_id));
  expect(await run(() => process.env.HERD)).toBe("jersey");

  const id = await byre.task_create_expr(
    async () => {
      const ids = await rrq_task_create_bulk_call((x) => x * globalThis.rate, [1, 2, 3]);
      await rrq_task_wait(ids);
      return rrq_task_results(ids);
    },
    { parallel: { use_rrq: true } },
  );
  await byre.task_wait(id, { poll: 0.1 });
  expect(await byre.task_result(id)).toEqual([2, 4, 6]);

  write("other.js", "export const rate = 5;");
  await byre.hipercow_environment_create({ name: "rrq", sources: "other.js" });
  expect((await run(() => new Float64Array(20_000).fill(globalThis.rate)))[0]).toBe(5);
  expect(readdirSync(".byre/rrq/offload")).toHaveLength(1);

  await byre.hipercow_rrq_stop_workers_once_idle();
  expect(await byre.hipercow_bundle_wait(workers[0].bundle_name, { poll: 0.1 })).toBe(true);
  expect(Object.values(await byre.rrq_worker_status())).toEqual(["EXITED", "EXITED"]);
}

describe.skipIf(noRedis)("on the local driver", () => {
  async function enter(cores) {
    store = await enterProject();
    await byre.hipercow_configure("local", { cores });
  }

  test("workers run as tasks, on the project's own server", async () => {
    await enter(3);
    await useWorkers();
  });

  test("a project keeps one queue, unless it names another", async () => {
    await enter(2);
    const using = { parallel: { use_rrq: true } };
    await expect(byre.task_create_expr(() => 1, using)).rejects.toThrow(/hipercow_rrq_controller/);
    await expect(byre.task_create_expr(() => 1, { ...using, driver: false })).rejects.toThrow(
      /needs a driver/,
    );
    const { queue_id } = await byre.hipercow_rrq_controller({ set_as_default: false });
    await expect(byre.rrq_task_list()).rejects.toThrow(/needs a queue/);
    expect((await byre.hipercow_rrq_controller()).queue_id).toBe(queue_id);
    expect(await byre.rrq_worker_config_read("hipercow")).toMatchObject({
      timeout_idle: 300,
      heartbeat_period: 60,
      offload_threshold_size: 100_000,
    });
    await byre.hipercow_rrq_controller({ queue_id: "mine" });
    expect((await byre.hipercow_rrq_controller()).queue_id).toBe("mine");
    await expect(byre.hipercow_rrq_workers_submit(3)).rejects.toThrow(/at most 2/);
    mkdirSync("sub");
    await expect(byre.with_dir("sub", () => byre.hipercow_rrq_workers_submit(1))).rejects.toThrow(
      /root itself/,
    );
    await byre.hipercow_configure("example");
    await expect(byre.hipercow_rrq_controller({ driver: "example" })).rejects.toThrow(
      /no redis_url/,
    );
  });

  test("a worker that cannot start fails the submission, and one that can may have a pool", async () => {
    await enter(2);
    const controller = await byre.hipercow_rrq_controller();
    await byre.rrq_destroy();
    await byre.rrq_redis_stop();
    byre.rrq_default_controller_set(controller);
    write("model.js", "throw new Error('no herds');");
    await byre.hipercow_environment_create({ sources: "model.js" });
    await expect(byre.hipercow_rrq_workers_submit(1)).rejects.toThrow(
      /died before it was ready[^]*no herds/,
    );
    write("model.js", "export const rate = 2;");
    await byre.hipercow_rrq_workers_submit(1, {
      resources: { cores: 2 },
      parallel: { method: "parallel" },
    });
    expect(await run(() => hipercow_parallel_map([1, 2], (x) => x * globalThis.rate))).toEqual([
      2, 4,
    ]);
  });
});

describe.skipIf(noRedis || !hasSlurm)("on Slurm", () => {
  let cluster, redis;
  beforeAll(async () => {
    redis = await byre.rrq_redis_start({ root: tempDir() });
    cluster = await startSlurm();
  });
  afterAll(async () => {
    await cluster?.stop();
    await redis?.stop();
  });

  test("workers run as jobs, on the server that the driver names", async () => {
    store = await enterProject();
    await byre.hipercow_configure("slurm", { redis_url: redis.url });
    await useWorkers();
  });
});
