import { describe, expect, test } from "vitest";
import * as byre from "byre";
import { rrq_task_create_expr as create, task_progress_update } from "byre";
import { QueueSource } from "#kernel/status/queue-source.js";
import { onSource } from "#lib/base/announce.js";
import { tempDir } from "../support/temp.js";
import { drain, noRedis, until, useRedis } from "./support.js";

const redis = useRedis();
let announced;
onSource((source) => {
  if (source.kind === "queue") announced = JSON.parse(JSON.stringify(source));
});

/** A new queue's source, and the rows that a panel would hold after reading all that has changed. */
async function follow() {
  await redis.queue();
  const directory = tempDir();
  await byre.hipercow_init(directory);
  const source = new QueueSource(announced, directory);
  redis.defer(() => source.close());
  const rows = new Map();
  async function read() {
    for (let more = true; more;) {
      const changes = await source.changes();
      if (changes.reset) rows.clear();
      for (const id of changes.removed) rows.delete(id);
      for (const row of changes.changed) rows.set(row.id, row);
      ({ more } = changes);
    }
    return rows;
  }
  return { source, read };
}

describe.skipIf(noRedis)("a queue as the panel's source", () => {
  test("only changes are read, however many tasks there are", async () => {
    const { source, read } = await follow();
    const ids = await byre.rrq_task_create_bulk_call(Math.sqrt, [...Array(10_000).keys()]);
    const rows = await read();
    expect(rows.size).toBe(10_000);
    expect(rows.get(ids[9])).toMatchObject({
      expression: "sqrt(9)",
      phase: "waiting",
      bundle: rows.get(ids[0]).bundle,
    });
    await redis.client.config("RESETSTAT");
    expect(await source.changes()).toEqual({ changed: [], removed: [], reset: false, more: false });
    expect(await source.pool.state()).toEqual({
      queues: [{ name: "default", length: 10_000 }],
      workers: [],
    });
    expect(
      Number(/total_commands_processed:(\d+)/.exec(await redis.client.info("stats"))[1]),
    ).toBeLessThan(30);

    expect(await source.cancel([ids[5], ids[5]])).toBe(1);
    await byre.rrq_task_delete(ids[6]);
    expect(await source.changes()).toMatchObject({
      changed: [{ id: ids[5], phase: "cancelled" }],
      removed: [ids[6]],
    });
    await byre.rrq_task_delete(ids.slice(10));
    expect((await read()).size).toBe(9);
    await byre.rrq_destroy();
    expect((await read()).size).toBe(0);
  });

  test("details, progress and logs come without running the task's code here", async () => {
    const { source, read } = await follow();
    const herds = 12;
    const done = await create(() => {
      for (let i = 0; i < 10_000; i++) console.log(`line ${i}`);
      task_progress_update({ done: 1, total: 4, message: "fitting" });
      return { herds };
    });
    const failed = await create(() => null.x, { depends_on: done, timeout_task_run: 100 });
    expect(await source.log(done)).toBe(null);
    await drain(await redis.worker());
    await redis.client.del(await redis.client.keys(redis.key("values:data:*")));
    await redis.client.hdel(redis.key(`task:${done}`), "result", "progress");

    expect((await read()).get(done)).toMatchObject({
      phase: "success",
      bundle: null,
      progress: { fraction: 0.25, text: "1/4 fitting" },
    });
    expect(await source.detail(done)).toMatchObject({
      locals: [["herds", "12"]],
      result: "{ herds: 12 }",
      error: null,
    });
    const log = await source.log(done);
    expect([log.truncated, /^line \d+\n[^]*line 9999\n$/.test(log.text)]).toEqual([true, true]);
    expect(await source.retry([failed, "unknown"])).toBe(1);
    const { retriedAs, phase } = (await read()).get(failed);
    expect(phase).toBe("failure");
    expect(await source.detail(failed)).toMatchObject({
      attempts: [failed, retriedAs],
      dependsOn: [done],
      resources: [["timeout_task_run", "100 s"]],
      error: { message: expect.stringContaining("null") },
    });
  });

  test("workers can be added, paused, resumed and stopped", async () => {
    const { pool } = (await follow()).source;
    redis.defer(() => byre.rrq_worker_stop({ type: "kill", timeout: 90 }));
    await pool.spawn(1);
    const [{ id }] = (await pool.state()).workers;
    for (const [action, status] of [
      ["pause", "PAUSED"],
      ["resume", "IDLE"],
      ["stop", "EXITED"],
    ]) {
      await pool.command(id, action);
      await until(async () => (await pool.state()).workers[0].status === status);
    }
  });

  test("while Redis is down it says where, and afterwards it carries on", async () => {
    const { source, read } = await follow();
    await read();
    const id = await create(() => 1);
    await redis.server.stop();
    const { message } = await source.changes().catch((error) => error);
    expect(message).toContain(`127.0.0.1:${redis.server.port}`);
    expect(message + source.id).not.toContain(new URL(redis.server.url).password);
    await redis.start();
    expect([...(await read()).keys()]).toEqual([id]);
  });
});
