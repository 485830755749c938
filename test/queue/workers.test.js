import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as byre from "byre";
import { rrq_message_send_and_wait as ask, rrq_task_create_expr as create } from "byre";
import { rrq_task_progress_update, rrq_task_result as result } from "byre";
import { rrq_task_status as status } from "byre";
import { tempDir } from "../support/temp.js";
import { COMMAND, drain, isRunning, noRedis, spin, until, useRedis } from "./support.js";

const redis = useRedis();
const one = () => 1;
const commands = async (worker_ids) =>
  (await byre.rrq_worker_log_tail({ worker_ids, n: 0 })).array("command");
const running = (id) => until(async () => (await status(id)) === "RUNNING");

/** Sends a hand-stepped worker one message, and gives its response. */
async function tell(worker, command, args) {
  const id = await byre.rrq_message_send(command, { args });
  await worker.step();
  return (await byre.rrq_message_get_response(id, { worker_ids: worker.id }))[worker.id];
}

describe.skipIf(noRedis)("where tasks run", () => {
  test("tasks share one process, unless they ask for their own, and it is never the worker's", async () => {
    await redis.queue();
    const count = () => [
      (globalThis.seen = (globalThis.seen ?? 0) + 1),
      process.pid,
      process.env.RRQ_WORKER_ID,
    ];
    const ids = [
      await create(count),
      await create(count, { separate_process: true }),
      await create(count),
    ];
    const worker = await redis.worker();
    await drain(worker);
    const [first, separate, third] = await byre.rrq_task_results(ids);
    expect([first[0], separate[0], third]).toEqual([1, 1, [2, first[1], worker.id]]);
    expect(new Set([process.pid, first[1], separate[1]]).size).toBe(3);
    expect([(await byre.rrq_task_info(ids[1])).pid, isRunning(separate[1])]).toEqual([
      separate[1],
      false,
    ]);
    await worker.shutdown();
    expect(isRunning(first[1])).toBe(false);
    expect((await commands(worker.id)).join(" ")).toBe(
      "HEARTBEAT ALIVE ENVIR QUEUE TASK_START TASK_COMPLETE TASK_START REMOTE CHILD TASK_COMPLETE " +
        "TASK_START TASK_COMPLETE STOP",
    );
  });

  test.each([false, true])(
    "a crash, a time-out or a cancel spares the worker (separate: %s)",
    async (separate_process) => {
      await redis.queue({ config: { timeout_process_die: 0.1, poll_process: 1e6 } });
      const stubborn = () => {
        process.on("SIGTERM", () => {});
        const grandchild = spawn(process.execPath, ["-e", "setInterval(() => {}, 1e6)"], {
          detached: true,
        });
        rrq_task_progress_update([process.pid, grandchild.pid]);
        for (;;);
      };
      const ids = [
        await create(() => (console.log("last words"), process.exit(3)), { separate_process }),
        await create(spin, { separate_process, timeout_task_run: 0.3 }),
        await create(stubborn, { separate_process }),
        await create(one),
      ];
      await redis.looping();
      const pids = await until(() => byre.rrq_task_progress(ids[2]));
      await byre.rrq_task_cancel(ids[2], { timeout_wait: 90 });
      await until(() => !pids.some(isRunning));
      await byre.rrq_task_wait(ids);
      expect(await byre.rrq_task_results(ids)).toMatchObject([
        { status: "DIED", message: expect.stringContaining("status 3") },
        { status: "TIMEOUT" },
        { status: "CANCELLED" },
        1,
      ]);
      expect(await byre.rrq_task_log(ids[0])).toEqual(["last words"]);
      expect(await commands()).toEqual(expect.arrayContaining(["TIMEOUT", "CANCEL", "TASK_DIED"]));
      await expect(byre.rrq_task_cancel(ids[2])).rejects.toThrow(/which is CANCELLED/);
    },
  );

  test("a task that dies is run again only as often as it allows, and an error never", async () => {
    await redis.queue();
    const ids = [
      await create(() => process.kill(process.pid, "SIGKILL"), { retries: 1 }),
      await create(() => null.x, { retries: 1 }),
    ];
    await drain(await redis.worker());
    const infos = await Promise.all(ids.map((id) => byre.rrq_task_info(id)));
    expect(infos).toMatchObject([
      { status: "DIED", attempts: 2 },
      { status: "ERROR", attempts: 1 },
    ]);
  });

  test("an environment is loaded once, until it is refreshed", async () => {
    await redis.queue();
    const home = process.cwd();
    process.chdir(tempDir());
    redis.defer(() => process.chdir(home));
    expect(() => byre.rrq_envir({ sources: "model.js" })).toThrow(/files that exist/);
    writeFileSync("model.js", "function rate() { return 1; }");
    await byre.rrq_worker_envir_set(byre.rrq_envir({ packages: "node:os", sources: "model.js" }));
    const worker = await redis.worker();
    const run = async (options) => {
      const id = await create(() => [globalThis.rate(), typeof globalThis.cpus], options);
      await drain(worker);
      return result(id);
    };
    writeFileSync("model.js", "function rate() { return 2; }");
    expect(await run()).toEqual([1, "function"]);
    expect(await run({ separate_process: true })).toEqual([2, "function"]);
    expect(await tell(worker, "EVAL", "typeof rate")).toBe("undefined");
    await byre.rrq_worker_envir_refresh();
    expect(await run()).toEqual([2, "function"]);

    writeFileSync("model.js", "throw new Error('no herds');");
    expect((await tell(worker, "REFRESH")).message).toMatch(/model.js.*no herds/);
    expect(await run()).toMatchObject({
      status: "ERROR",
      message: expect.stringContaining("no herds"),
    });
    await expect(redis.spawn()).rejects.toThrow(/died before it was ready[^]*no herds/);

    await byre.rrq_worker_envir_set((envir) => void (envir.rate = () => 3));
    expect(await run()).toEqual([3, "undefined"]);
    await byre.rrq_worker_envir_set(null, { notify: false });
    expect(await run()).toEqual([3, "undefined"]);
    await worker.load_envir();
    expect(await run()).toBeInstanceOf(TypeError);
  });
});

describe.skipIf(noRedis)("messages", () => {
  test("each gets its answer, in order and ahead of tasks", async () => {
    await redis.queue();
    const worker = await redis.worker({ worker_id: "w" });
    const task = await create(one);
    const ids = [await byre.rrq_message_send("PING"), await byre.rrq_message_send("PAUSE")];
    expect(await byre.rrq_message_has_response(ids[0])).toEqual({ w: false });
    await expect(byre.rrq_message_get_response(ids[0])).rejects.toThrow(/No response .* from w/);
    await drain(worker);
    expect([await status(task), await byre.rrq_worker_status()]).toEqual([
      "PENDING",
      { w: "PAUSED" },
    ]);
    expect(await byre.rrq_message_response_ids("w")).toEqual(ids);
    expect(await byre.rrq_message_get_response(ids[0], { named: false, delete: true })).toEqual([
      "PONG",
    ]);
    expect(await byre.rrq_message_response_ids("w")).toEqual([ids[1]]);

    const herd = 7;
    for (const [command, args, response] of [
      ["PAUSE", null, "NOOP"],
      ["RESUME", null, "OK"],
      ["RESUME", null, "NOOP"],
      ["ECHO", "", "OK"],
      ["EVAL", "globalThis.x = 2", 2],
      ["EVAL", () => globalThis.x * herd, 14],
      ["EVAL", "missing", expect.any(ReferenceError)],
      [
        "EVAL",
        "process.exit(1)",
        expect.objectContaining({ message: expect.stringContaining("status 1") }),
      ],
      ["EVAL", "typeof x", "undefined"],
      [
        "INFO",
        null,
        expect.objectContaining({ worker: "w", pid: process.pid, redis_port: redis.server.port }),
      ],
      ["TIMEOUT_GET", null, { timeout_idle: Infinity, remaining: Infinity }],
      ["TIMEOUT_SET", "soon", "INVALID"],
      ["TIMEOUT_SET", NaN, "INVALID"],
      [
        "MOO",
        new Set([1]),
        { message: 'Unknown command "MOO".', command: "MOO", args: new Set([1]) },
      ],
      ["STOP", "enough", "BYE"],
    ]) {
      expect(await tell(worker, command, args), command).toEqual(response);
    }
    expect((await byre.rrq_worker_log_tail({ worker_ids: "w" })).objects()).toMatchObject([
      { command: "STOP", message: "enough" },
    ]);
    expect([await status(task), await byre.rrq_worker_status()]).toEqual([
      "PENDING",
      { w: "EXITED" },
    ]);
    await expect(worker.step()).rejects.toThrow(/has stopped/);
    await expect(ask("PING", { worker_ids: "w" })).rejects.toThrow(/has left/);
    await expect(ask("PING", { worker_ids: "nobody" })).rejects.toThrow(/has no worker nobody/);
  });

  test("the idle timer runs only after an empty poll", async () => {
    await redis.queue({ config: { timeout_idle: 500 } });
    const worker = await redis.worker();
    await worker.step({ immediate: true });
    expect((await tell(worker, "TIMEOUT_GET")).remaining).toBeLessThan(500);
    await create(one);
    await worker.step();
    for (let i = 0; i < 2; i++)
      expect(await tell(worker, "TIMEOUT_GET")).toEqual({ timeout_idle: 500, remaining: 500 });
    const last = await create(one);
    expect(await tell(worker, "TIMEOUT_SET", 0)).toBe("OK");
    expect([await worker.loop(), await status(last)]).toEqual(["TIMEOUT", "COMPLETE"]);
  });

  test("an idle worker is woken by a task or a message, whatever its poll", async () => {
    await redis.queue({ config: { poll_queue: 1e6 } });
    const [a, b] = await Promise.all(["a", "b"].map((worker_id) => redis.looping({ worker_id })));
    const loading = a.load_envir();
    await ask("PING");
    await loading;
    for (const [paused, other] of [
      [a, b],
      [b, a],
    ]) {
      await ask("RESUME");
      const answer = await ask("PAUSE", { worker_ids: paused.id, delete: false });
      expect([answer, typeof answer.message_id]).toEqual([{ [paused.id]: "OK" }, "string"]);
      const id = await create(one);
      await byre.rrq_task_wait(id);
      expect((await byre.rrq_task_info(id)).worker).toBe(other.id);
    }
  });
});

describe.skipIf(noRedis)("managing workers", () => {
  test("configurations are checked, saved and read", async () => {
    await redis.queue();
    expect(byre.rrq_worker_config()).toMatchObject({ queue: ["default"], heartbeat_period: 10 });
    expect(() => byre.rrq_worker_config({ timeout_idle: -1 })).toThrow(/'timeout_idle'/);
    const config = byre.rrq_worker_config({
      queue: ["default", "low"],
      heartbeat_period: null,
      verbose: false,
    });
    await expect(redis.spawn({ name_config: "localhots" })).rejects.toThrow(
      /Did you mean 'localhost'/,
    );
    const reading = byre.rrq_worker_config_read("big", { timeout: 90 });
    expect(await byre.rrq_worker_config_save("big", config)).toBe(true);
    expect(await byre.rrq_worker_config_save("big", {}, { overwrite: false })).toBe(false);
    expect([await reading, await byre.rrq_worker_config_list()]).toEqual([
      config,
      ["big", "localhost"],
    ]);
    await redis.worker({ name_config: "big" });
    await expect(byre.rrq_worker_stop({ type: "kill" })).rejects.toThrow(/no heartbeat/);
  });

  test("a worker can be driven by hand", async () => {
    await redis.queue();
    const worker = await redis.worker({ worker_id: "w_10" });
    await expect(redis.worker({ worker_id: "w_10" })).rejects.toThrow(
      /already has an active worker/,
    );
    await redis.worker({ worker_id: "w_2" });
    expect([await byre.rrq_worker_list(), await byre.rrq_worker_len()]).toEqual([
      ["w_2", "w_10"],
      2,
    ]);
    const [id, bad] = [await create(one), await create(() => null.x)];
    expect([await worker.task_eval(id), await status(id)]).toEqual([1, "PENDING"]);
    await expect(worker.task_eval(bad)).rejects.toThrow(TypeError);
    await expect(worker.progress(1)).rejects.toThrow(/running no task/);
    expect(await worker.poll()).toEqual({ type: "task", id });
    expect(await byre.rrq_worker_task_id()).toEqual({ w_10: id });
    expect(await byre.rrq_worker_task_id({ worker_ids: ["w_2"] })).toEqual({ w_2: null });
    await expect(byre.rrq_worker_delete_exited({ worker_ids: "w_10" })).rejects.toThrow(
      /is active/,
    );
    await expect(byre.rrq_worker_process_log("w_10")).rejects.toThrow(/did not start it/);
    expect(worker.format()).toContain("w_10");
    await worker.shutdown();
    expect(await byre.rrq_queue_list()).toEqual([id, bad]);
    const load = await byre.rrq_worker_load();
    expect(load.timeline.objects().map(({ available, used }) => `${used}/${available}`)).toEqual([
      "0/1",
      "0/2",
      "1/2",
      "0/2",
      "0/1",
    ]);
    expect(load.mean().available).toBeGreaterThan(1);
    expect([await byre.rrq_worker_exists("w_10"), await byre.rrq_worker_list_exited()]).toEqual([
      false,
      ["w_10"],
    ]);
    expect(await byre.rrq_worker_detect_exited()).toBe(null);
    expect([await byre.rrq_worker_delete_exited(), await byre.rrq_worker_status()]).toEqual([
      ["w_10"],
      { w_2: "IDLE" },
    ]);
  });

  test("spawned workers stop by message, through their heartbeat, or by signal", async () => {
    await redis.queue({ config: { verbose: true } });
    const manager = await redis.spawn({ n: 3, worker_id_base: "cow" });
    expect(manager.id).toEqual(["cow_1", "cow_2", "cow_3"]);
    await expect(redis.spawn({ worker_id_base: "cow" })).rejects.toThrow(/cow_1 is active/);
    await ask("ECHO", { args: "moo" });
    expect(await byre.rrq_worker_process_log("cow_2")).toContain("moo");
    await manager.stop({ worker_id: 1, timeout: 90 });
    expect(manager.is_alive()).toEqual([false, true, true]);
    const hang = () => (
      rrq_task_progress_update(process.pid),
      new Promise(() => setInterval(() => {}, 1e6))
    );
    const ids = [await create(hang), await create(hang, { retries: 1 })];
    const pids = await Promise.all(ids.map((id) => until(() => byre.rrq_task_progress(id))));
    await byre.rrq_message_send("PAUSE");
    await byre.rrq_worker_stop({ worker_ids: "cow_2", type: "kill", timeout: 90 });
    await manager.stop({ type: "kill_local", timeout: 90 });
    expect(Object.values(await byre.rrq_worker_status())).toEqual(["EXITED", "EXITED", "EXITED"]);
    expect([await status(ids), pids.some(isRunning)]).toEqual([["DIED", "PENDING"], false]);
    expect(manager.logs("cow_3").at(-1)).toMatch(/STOP SIGTERM$/);
  });

  test("`byre worker` serves a queue, and exits cleanly on SIGTERM", async () => {
    const { queue_id } = await redis.queue();
    const script = byre.rrq_worker_script(join(tempDir(), "it's here"), { versioned: true });
    // In the project's folder it finds the project's own server.
    const env = { ...process.env, REDIS_URL: "" };
    const child = spawn(script, [queue_id, "--worker-id", "shell"], {
      cwd: redis.server.root,
      env,
      stdio: "ignore",
    });
    redis.defer(() => child.kill("SIGKILL"));
    await byre.rrq_worker_wait("shell", { is_dead: () => child.exitCode !== null });
    const id = await create(spin);
    await running(id);
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([0, null]);
    expect([await status(id), await byre.rrq_worker_status()]).toEqual([
      "DIED",
      { shell: "EXITED" },
    ]);
    const args = [COMMAND, "worker", queue_id, "--config", "absent"];
    const options = { env: { ...env, REDIS_URL: redis.server.url }, stdio: "pipe" };
    expect(() => execFileSync(process.execPath, args, options)).toThrow(
      /no worker configuration 'absent'/,
    );
    const late = byre.rrq_worker_wait("late", { timeout: 0, fetch_logs: () => ["queued"] });
    await expect(late).rejects.toThrow(/not ready[^]*queued/);
  });

  test("destroying a queue stops its workers and leaves no key, but spares its neighbours", async () => {
    const neighbours = [];
    for (const id of ["flu:task", "flu}:x", "flu*", "flu%3Atask"]) {
      neighbours.push({ controller: await redis.queue({ id }), id: await create(one) });
    }
    await redis.queue({ id: "flu" });
    expect(await byre.rrq_task_list()).toEqual([]);
    const workers = [await redis.looping(), await redis.looping()];
    await running(await create(spin));
    await byre.rrq_destroy();
    await Promise.all(workers.map(({ ended }) => ended));
    expect(await redis.client.keys(redis.key("*"))).toEqual([]);
    await expect(create(one)).rejects.toThrow(/needs a queue/);
    await byre.rrq_destroy({ controller: neighbours[2].controller, delete: 1000 });
    expect(await redis.client.ttl("byre:{flu%2A}:meta")).toBeGreaterThan(0);
    expect(await redis.client.ttl("byre:{flu%3Atask}:meta")).toBe(-1);
    for (const { controller, id } of neighbours)
      expect(await byre.rrq_task_list({ controller })).toEqual([id]);
  });

  test("rrq_heartbeat beats while its process is busy, and passes signals on", async () => {
    await expect(byre.rrq_heartbeat("k", 2, { expire: 2, config: redis.server })).rejects.toThrow(
      /'expire'/,
    );
    const heartbeat = await byre.rrq_heartbeat("pulse", 1, {
      config: redis.server,
      value: "here",
      timeout: 90,
    });
    await expect(heartbeat.start()).rejects.toThrow(/running already/);
    // This blocks until another process has seen the key come back.
    const watch = `const redis = new (require("ioredis"))(process.env.URL);
      redis.del("pulse").then(async () => {
        while (!(await redis.exists("pulse"))) await new Promise((go) => setTimeout(go, 50));
        redis.disconnect();
      });`;
    execFileSync(process.execPath, ["-e", watch], {
      env: { URL: redis.server.url },
      cwd: import.meta.dirname,
      timeout: 90_000,
    });
    expect(await redis.client.get("pulse")).toBe("here");
    const signalled = once(process, "SIGUSR2");
    await byre.rrq_heartbeat_kill(redis.server, "pulse", { signal: "SIGUSR2" });
    await signalled;
    await heartbeat.stop();
    expect([heartbeat.is_running(), await redis.client.exists("pulse")]).toEqual([false, 0]);
    await expect(heartbeat.stop()).rejects.toThrow(/not running/);
  });
});
