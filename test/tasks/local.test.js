import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { afterEach, expect, test } from "vitest";
import {
  dust_example,
  dust_system_create,
  hipercow_bundle_create,
  hipercow_bundle_wait,
} from "byre";
import { hipercow_bundle_log_value, node_session } from "byre";
import { task_create_bulk_call, task_create_expr, task_create_script, task_info } from "byre";
import { task_list, task_log_value, task_result, task_status, task_wait } from "byre";
import { thisProcess } from "#lib/context/process-identity.js";
import { killTree } from "#lib/process/kill-tree.js";
import { LocalQueue } from "#lib/tasks/drivers/local/queue.js";
import { enterProject, forever, inNewProcess, isRunning } from "./project.js";
import { leaveProjects, ran, until, write } from "./project.js";

afterEach(leaveProjects);

const runnerOf = (store) => new LocalQueue(store, "local").lock.holder()?.pid;
const pidOf = async (store, id) => (await until(() => store.tasks.start(id))).process.pid;

async function untilExists(file) {
  while (!existsSync(file)) await sleep(20);
}

test("tasks queue by cores in order, across processes, with low priority last", async () => {
  await enterProject({ driver: "local", cores: 3 });
  const gate = await task_create_expr(() => untilExists("go"), { resources: { cores: 2 } });
  const low = await task_create_expr(() => 1, { resources: { priority: "low", exclusive: true } });
  const whole = await inNewProcess(
    "console.log(await byre.task_create_expr(() => process.env.HIPERCOW_CORES, {resources: {cores: Infinity}}))",
  );
  const small = await task_create_expr(() => 1);
  await task_wait(gate, { for_start: true });
  write("go", "");
  const order = [gate, whole, small, low];
  expect(await hipercow_bundle_wait(hipercow_bundle_create(order))).toBe(true);
  const times = await Promise.all(order.map(async (id) => (await task_info(id)).times));
  for (let i = 1; i < 4; i++) expect(times[i].started >= times[i - 1].finished).toBe(true);
  expect(await task_result(whole)).toBe("3");
});

test("a task's cores are the default number of threads", async () => {
  await enterProject({ driver: "local", cores: 2 });
  const threads = () => dust_system_create(dust_example("sir"), {}, { n_particles: 4 }).n_threads;
  const id = await task_create_expr(threads, { resources: { cores: 2 } });
  await task_wait(id);
  expect([threads(), await task_result(id)]).toEqual([1, 2]);
});

test("the runner exits when idle, and the next task starts another", async () => {
  const store = await enterProject({ driver: "local", idle_timeout: 0 });
  for (let round = 0; round < 2; round++) {
    const id = await task_create_expr(() => process.ppid);
    await task_wait(id);
    const runner = await task_result(id);
    await until(() => !isRunning(runner));
    expect(runnerOf(store)).toBeUndefined();
  }
});

test("each task has a fresh process and its own log, and no process outlasts the runner", async () => {
  const store = await enterProject({ driver: "local", cores: 1, idle_timeout: 0 });
  const work = (x) => console.log(x, (globalThis.runs = (globalThis.runs ?? 0) + 1));
  const bundle = await task_create_bulk_call(work, ["a", "b", "c"]);
  await hipercow_bundle_wait(bundle);
  expect(await hipercow_bundle_log_value(bundle)).toEqual([["a 1"], ["b 1"], ["c 1"]]);
  await until(() => !runnerOf(store));
  // A spare removes its log as it goes.
  await until(() => !readdirSync(new LocalQueue(store, "local").dir).join().includes("spare"));
});

test.skipIf(process.platform === "win32")(
  "a task survives the killing of its maker's whole tree",
  async () => {
    const store = await enterProject({ driver: "local" });
    const maker = await node_session();
    const id = await maker.run(() => task_create_expr(() => untilExists("go")));
    await pidOf(store, id);
    await killTree(maker.get_pid());
    write("go", "");
    expect(await task_wait(id)).toBe(true);
  },
);

test("a task survives its runner, and the queue goes on with nobody looking", async () => {
  const store = await enterProject({ driver: "local", cores: 1 });
  const { ids } = await task_create_bulk_call(untilExists, ["go", "go"]);
  await pidOf(store, ids[0]);
  const runner = runnerOf(store);
  process.kill(runner, "SIGKILL");
  await until(() => !isRunning(runner));
  write("go", "");
  await until(() => store.tasks.outcome(ids[1]));
  expect(ids.map((id) => store.tasks.status(id))).toEqual(["success", "success"]);
});

test("a task that dies with its runner, as at a restart, is lost and not left running", async () => {
  const store = await enterProject({ driver: "local" });
  const id = await task_create_expr(forever);
  const pids = [await pidOf(store, id), runnerOf(store)].reverse();
  for (const pid of pids) process.kill(pid, "SIGKILL");
  await until(() => !pids.some(isRunning));
  expect(await task_status(id)).toBe("failure");
  expect((await task_result(id)).reason).toBe("lost");
});

test("two runners never run one task, even if the lock fails them", async () => {
  const store = await enterProject({ driver: "local", cores: 2, idle_timeout: 0 });
  const { lock } = new LocalQueue(store, "local");
  lock.acquire(thisProcess());
  const note = (x) => appendFileSync("runs", `${x}\n`);
  const bundle = await task_create_bulk_call(note, [1, 2, 3, 4, 5, 6]).finally(() =>
    lock.release(),
  );
  // Each takes itself for the only one, as two hosts of the same name would.
  const url = (name) => JSON.stringify(import.meta.resolve(`#lib/${name}.js`));
  const code = `
    import { Store } from ${url("context/store/store")};
    import { LocalQueue } from ${url("tasks/drivers/local/queue")};
    import { Runner } from ${url("tasks/drivers/local/runner")};
    const queue = new LocalQueue(Store.open("."), "local");
    queue.lock.acquire = () => true;
    await new Runner(queue).run();`;
  await Promise.all([inNewProcess(code), inNewProcess(code)]);
  expect(bundle.ids.map((id) => store.tasks.status(id))).toEqual(Array(6).fill("success"));
  expect(readFileSync("runs", "utf8").trim().split("\n").sort().join("")).toBe("123456");
});

test("of runners that start together, one stays", async () => {
  const store = await enterProject({ driver: "local" });
  await task_create_expr(() => 1, { resources: { hold_until: "1h" } });
  const first = runnerOf(store);
  process.kill(first, "SIGKILL");
  await until(() => !isRunning(first));
  const main = fileURLToPath(import.meta.resolve("#lib/tasks/drivers/local/runner-main.js"));
  const rivals = [1, 2, 3].map(() => spawn(process.execPath, [main, store.root, "local"]));
  const live = () => rivals.filter(({ exitCode }) => exitCode === null);
  await until(() => live().length < 2);
  expect(live().map(({ pid }) => pid)).toEqual([runnerOf(store)]);
});

test("a new process cancels a thousand tasks in mixed states, and leaves no process", async () => {
  const store = await enterProject({ driver: "local", cores: 3 });
  const ended = [
    await ran(() => 1, { driver: false }),
    await ran(() => BigInt(0.5), { driver: false }),
  ];
  const idle = await task_create_expr(() => 1, { driver: false });
  const parent = async () => {
    const options = { detached: true, stdio: "ignore" };
    const child = spawn(process.execPath, ["-e", "setInterval(() => {}, 1e6)"], options);
    await once(child, "spawn");
    appendFileSync("pids", `${process.pid} ${child.pid} `);
    await forever();
  };
  const queued = await task_create_bulk_call(parent, Array(797).fill(0));
  const many = (options) => task_create_bulk_call(parent, Array(100).fill(0), options);
  await many({ resources: { hold_until: "1h" } });
  await many({ depends_on: queued.ids[0] });
  const pids = () =>
    existsSync("pids") ? readFileSync("pids", "utf8").trim().split(" ").map(Number) : [];
  await until(() => pids().length === 6);

  const code =
    "console.log((await byre.task_cancel(await byre.task_list())).filter(Boolean).length)";
  expect(await inNewProcess(code)).toBe("997");
  await until(() => !pids().some(isRunning));
  await until(() => new LocalQueue(store, "local").batches.names().length === 0);
  expect(await task_status([...ended, idle])).toEqual(["success", "failure", "created"]);
  expect(await task_list({ with_status: "cancelled" })).toHaveLength(997);
  expect(pids()).toHaveLength(6);
});

test("a task that goes wrong outside its promise says how", async () => {
  await enterProject({ driver: "local", cores: 2 });
  const outcomeOf = async (making) => (await task_wait(await making), task_result(await making));
  const timer = () => new Promise(() => setTimeout(() => BigInt(0.5)));
  const hoard = (all = []) => {
    for (;;) all.push(new Array(1e5).fill(0.5));
  };
  const envvars = { NODE_OPTIONS: "--max-old-space-size=48" };
  expect(await outcomeOf(task_create_expr(timer))).toBeInstanceOf(RangeError);
  expect((await outcomeOf(task_create_expr(hoard, { envvars }))).reason).toBe("out_of_memory");
});

test("a script is echoed, and ends when all that it started has", async () => {
  await enterProject({ driver: "local" });
  const code = 'setTimeout(() => console.log("late" as string), 50);';
  const id = await task_create_script(write("job.ts", code));
  const exits = await task_create_script(write("exits.js", "process.exit(0)"));
  const fails = await task_create_script(write("fails.js", "process.exitCode = 2"));
  expect(await Promise.all([id, exits, fails].map((each) => task_wait(each)))).toEqual([
    true,
    true,
    false,
  ]);
  expect(await task_log_value(id)).toEqual([`> ${code}`, "late"]);
});
