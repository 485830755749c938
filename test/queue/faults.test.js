import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue as BullQueue } from "bullmq";
import { describe, expect, test } from "vitest";
import * as byre from "byre";
import { rrq_task_create_expr as create, rrq_task_progress_update } from "byre";
import { rrq_task_result as result, rrq_task_status as status } from "byre";
import { drain, isRunning, noRedis, spin, until, useRedis } from "./support.js";

const redis = useRedis({ fsync: "always" });
const one = () => 1;
const QUICK = { heartbeat_period: 0.2 };

const workerStatus = async (id) => (await byre.rrq_worker_status())[id];
const becomes = (id, wanted) => until(async () => (await workerStatus(id)) === wanted);
const pidOf = async (id) => (await byre.rrq_worker_info())[id].pid;
const spawnOne = async () => (await redis.spawn()).id[0];

async function killRedis() {
  process.kill(redis.server.pid, "SIGKILL");
  await until(() => !isRunning(redis.server.pid));
}

/** Stands between clients and the server, and can cut a connection in place of a reply. */
async function startProxy() {
  const proxy = { dropAfter: null, dropped: 0 };
  const server = createServer((near) => {
    const far = connect(redis.server.port, "127.0.0.1");
    let doomed = false;
    near.on("data", (bytes) => {
      if (proxy.dropAfter?.test(bytes.toString("latin1"))) [doomed, proxy.dropAfter] = [true, null];
      far.write(bytes);
    });
    far.on("data", (bytes) => (doomed ? (proxy.dropped++, far.destroy()) : near.write(bytes)));
    for (const [a, b] of [
      [near, far],
      [far, near],
    ])
      a.on("error", () => {}).on("close", () => b.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  redis.defer(() => void server.close());
  return Object.assign(proxy, { url: redis.server.url.replace(/\d+$/, server.address().port) });
}

describe.skipIf(noRedis)("workers that die", () => {
  test("a CPU-bound task keeps its BullMQ lock for many lock periods", async () => {
    await redis.queue({ config: { heartbeat_period: 0.3 } });
    const id = await create(spin);
    const bull = new BullQueue("default", { connection: redis.client, prefix: redis.key("bull") });
    expect((await bull.getWaiting()).map((job) => job.id)).toEqual([id]);
    const worker = await spawnOne();
    await becomes(worker, "BUSY");
    const lock = redis.key(`bull:default:${id}:lock`);
    expect(await redis.client.pttl(lock)).toBeLessThanOrEqual(900);
    await sleep(3000);
    await until(() => redis.client.exists(lock));
    expect([await status(id), await bull.getJobState(id)]).toEqual(["RUNNING", "active"]);
    expect(await byre.rrq_worker_detect_exited()).toBe(null);
    await bull.close();
  });

  test("a killed worker is LOST and its task DIED without anyone asking, and takes its child along", async () => {
    await redis.queue({ config: QUICK });
    const id = await create(() => (rrq_task_progress_update(process.pid), spin()));
    const dependant = await create(one, { depends_on: id });
    const victim = await spawnOne();
    const child = await until(() => byre.rrq_task_progress(id));
    await redis.looping();
    process.kill(await pidOf(victim), "SIGKILL");
    await until(
      async () => (await redis.client.hget(redis.key(`task:${id}`), "status")) === "DIED",
    );
    const events = await redis.client.xrange(redis.key("bull:default:events"), "-", "+");
    expect(events.map(([, fields]) => fields.join(" "))).toContain(`event stalled jobId ${id}`);
    expect([await workerStatus(victim), await status(dependant)]).toEqual(["LOST", "IMPOSSIBLE"]);
    expect(await byre.rrq_worker_detect_exited()).toEqual({ [victim]: id });
    expect(await byre.rrq_worker_detect_exited()).toBe(null);
    expect((await byre.rrq_task_info(id)).attempts).toBe(1);
    await until(() => !isRunning(child));
  });

  test("a late result from a worker presumed dead is dropped, and the worker comes back", async () => {
    await redis.queue({ config: QUICK });
    const frozen = await spawnOne();
    const pid = await pidOf(frozen);
    const id = await create(
      () => {
        if (process.ppid === pid) process.kill(pid, "SIGSTOP");
        return process.env.RRQ_WORKER_ID;
      },
      { retries: 1 },
    );
    await becomes(frozen, "LOST");
    await byre.rrq_worker_config_save("steady", { verbose: false });
    const other = await redis.worker({ name_config: "steady" });
    await drain(other);
    process.kill(pid, "SIGCONT");
    const next = await create(one);
    await byre.rrq_task_wait(next);
    expect([await result(id), (await byre.rrq_task_info(next)).worker]).toEqual([other.id, frozen]);
  });

  test("a lease that lapsed while the whole machine slept costs no task", async () => {
    await redis.queue({ config: { heartbeat_period: 1000, poll_process: 1000 } });
    const id = await create(spin);
    const worker = await redis.looping();
    await becomes(worker.id, "BUSY");
    await redis.client
      .multi()
      .zadd(redis.key("leases"), 0, worker.id)
      .del(redis.key(`bull:default:${id}:lock`))
      .exec();
    expect([await status(id), await workerStatus(worker.id)]).toEqual(["RUNNING", "BUSY"]);
  });
});

describe.skipIf(noRedis)("a server that falters", () => {
  test("callers fail within seconds while it is away, and workers carry on when it is back", async () => {
    await redis.queue({ config: QUICK });
    const worker = await spawnOne();
    const id = await create(spin);
    await becomes(worker, "BUSY");
    await killRedis();
    const error = await create(one).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(byre.RedisConnectionError);
    expect(error.message).toContain(`127.0.0.1:${redis.server.port}`);
    expect(error.stack).not.toContain(new URL(redis.server.url).password);
    await redis.start();
    expect(await status(id)).toBe("RUNNING");
    await byre.rrq_task_cancel(id, { timeout_wait: 90 });
    expect(await byre.rrq_task_wait(await create(one))).toBe(true);

    await killRedis();
    rmSync(join(redis.server.root, ".byre/redis/appendonlydir"), { recursive: true, force: true });
    rmSync(join(redis.server.root, ".byre/redis/appendonly.aof"), { force: true });
    await redis.start();
    const afresh = await create(one);
    expect([await byre.rrq_task_wait(afresh), await byre.rrq_task_list()]).toEqual([
      true,
      [afresh],
    ]);
  });

  test("a command whose reply is lost takes effect once", async () => {
    const proxy = await startProxy();
    await redis.queue({ con: proxy.url });
    const worker = await redis.worker({ con: proxy.url });
    proxy.dropAfter = /"locals"/;
    const id = await create(() => (globalThis.runs = (globalThis.runs ?? 0) + 1));
    proxy.dropAfter = RegExp(id);
    await byre.rrq_task_cancel(id);
    proxy.dropAfter = RegExp(id);
    const retry = await byre.rrq_task_retry(id);
    proxy.dropAfter = /\n[0-9a-f]{16}:\d+\r/;
    await worker.poll();
    proxy.dropAfter = /preview/;
    await drain(worker);
    expect([proxy.dropped, await byre.rrq_task_list(), await result(id)]).toEqual([
      5,
      [id, retry],
      1,
    ]);
  });

  test("a full server refuses new tasks clearly, and still lets old ones be deleted", async () => {
    await redis.queue();
    const id = await create(one);
    await redis.client.config("SET", "maxmemory", "1");
    redis.defer(() => redis.client.config("SET", "maxmemory", "0"));
    await expect(create(one)).rejects.toThrow(/OOM.*Delete finished tasks/);
    await byre.rrq_task_delete(id);
    expect(await byre.rrq_task_list()).toEqual([]);
  });
});

describe.skipIf(noRedis)("many faults at once", () => {
  test("two controllers that race to cancel and retry agree", async () => {
    const a = await redis.queue();
    const b = await redis.queue({ id: a.queue_id, con: (await startProxy()).url });
    const race = async (action, id) => {
      const both = await Promise.allSettled([a, b].map((controller) => action(id, { controller })));
      return both.filter((each) => each.status === "fulfilled").map(({ value }) => value);
    };
    const ids = await byre.rrq_task_create_bulk_call(one, Array(50).fill(0));
    await Promise.all(
      ids.map(async (id) => {
        expect(await race(byre.rrq_task_cancel, id)).toHaveLength(1);
        const retries = await race(byre.rrq_task_retry, id);
        expect((await byre.rrq_task_info(id)).moved.down).toEqual(retries);
        await Promise.allSettled([
          byre.rrq_task_cancel(retries[0], { controller: a }),
          byre.rrq_task_retry(id, { controller: b }),
        ]);
      }),
    );
    const statuses = await status(ids, { controller: a });
    expect(await status(ids, { controller: b })).toEqual(statuses);
    const pending = statuses.filter((each) => each === "PENDING").length;
    expect(await byre.rrq_task_overview()).toMatchObject({
      MOVED: 50 + pending,
      CANCELLED: 50 - pending,
    });
    expect(await byre.rrq_queue_length()).toBe(pending);
  });

  test(
    "through 2,000 tasks, none is lost, has two results or is left deferred",
    { timeout: 400_000 },
    async () => {
      await redis.queue({ config: QUICK });
      const workers = [...(await redis.spawn({ n: 3 })).id];
      const [ids, early] = [[], new Map()];
      const job = async (i) => (await sleep(i % 10 === 0 ? 20 : 0), [i, randomUUID()]);
      const add = async (n, depends_on) => {
        const numbers = Array.from({ length: n }, (_, i) => ids.length + i);
        ids.push(
          ...(await byre.rrq_task_create_bulk_call(job, numbers, { retries: 100, depends_on })),
        );
      };
      const kill = async () => {
        process.kill(await pidOf(workers.shift()), "SIGKILL");
        workers.push(await spawnOne());
      };
      const freeze = async () => {
        const pid = await pidOf(workers[0]);
        process.kill(pid, "SIGSTOP");
        await becomes(workers[0], "LOST");
        process.kill(pid, "SIGCONT");
      };
      const cut = async () => {
        for (let i = 0; i < 10; i++)
          await redis.client.client("KILL", "TYPE", "normal").then(() => sleep(60));
      };
      const restart = () => killRedis().then(redis.start);

      for (const fault of [kill, freeze, cut, restart, kill]) {
        await add(300);
        for (let i = 1; i <= 10; i++) await add(10, [ids.at(-1), ids.at(-31 * i)]);
        // Every fault strikes with the work of this round under way.
        await byre.rrq_task_wait(ids.at(-390));
        const statuses = await status(ids);
        const done = ids.filter((id, i) => statuses[i] === "COMPLETE" && !early.has(id));
        (await byre.rrq_task_results(done)).forEach((value, i) => early.set(done[i], value));
        await fault();
      }

      expect([ids.length, await byre.rrq_task_wait(ids)]).toEqual([2000, true]);
      const results = await byre.rrq_task_results(ids, { named: true });
      expect(Object.values(results).map(([i]) => i)).toEqual([...ids.keys()]);
      expect(results).toMatchObject(Object.fromEntries(early));
      const worker_ids = Object.keys(await byre.rrq_worker_status());
      const log = (await byre.rrq_worker_log_tail({ worker_ids, n: 0 })).objects();
      const accepted = log
        .filter(({ command }) => command === "TASK_COMPLETE")
        .map(({ message }) => message);
      expect(accepted.sort()).toEqual(ids.toSorted());
      expect(log.some(({ command }) => command === "TASK_DIED")).toBe(true);
      expect([await byre.rrq_deferred_list(), await byre.rrq_queue_length()]).toEqual([{}, 0]);
      expect(await redis.client.llen(redis.key("bull:default:active"))).toBe(0);
    },
  );
});
