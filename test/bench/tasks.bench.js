import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import * as aq from "arquero";
import { task_create_bulk_expr, task_create_expr, task_list, task_result } from "byre";
import { task_status, task_wait } from "byre";
import { RootWatcher } from "#lib/tasks/watch/watcher.js";
import { removeTempDirs, tempDir } from "../support/temp.js";
import { IDLE_DRIVER, enterProject, filesUnder, leaveProjects } from "../tasks/project.js";
import { alternate, seconds } from "./measure.js";

const COUNT = 10_000;
const shared = Float64Array.from({ length: 100_000 }, Math.random);

function createBulk(count) {
  const data = aq.table({ i: Array.from({ length: count }, (_, i) => i) });
  return task_create_bulk_expr(({ i }) => shared[i], data);
}

function compared(name, peer, [ours, theirs], atMost) {
  const row = { name, peer, unit: "ms", ours: 1000 * ours, theirs: 1000 * theirs };
  return { ...row, ratio: ours / theirs, target: { atMost } };
}

async function* creation() {
  let store;
  const tasks = async () => {
    store = await enterProject(IDLE_DRIVER);
    return seconds(() => createBulk(COUNT));
  };
  const files = () => {
    const [dir, text] = [join(tempDir(), "files"), "x".repeat(400)];
    mkdirSync(dir);
    return seconds(() => {
      for (let i = 0; i < COUNT; i++) writeFileSync(join(dir, String(i)), text);
    });
  };
  const times = await alternate(5, tasks, files);
  yield compared("Create and submit 10,000 tasks", "Writing 10,000 small files", times, 3);
  const start = Buffer.from(shared.buffer, 0, 64).toString("latin1");
  const ours = filesUnder(store.dir).filter(([, text]) => text.includes(start)).length;
  yield { name: "An 800 kB value that they share", unit: "copies", ours, target: { atMost: 1 } };

  const watcher = new RootWatcher(store);
  await watcher.changes();
  const [before, looks] = [process.cpuUsage(), 40];
  for (let look = 0; look < looks; look++) await Promise.all([watcher.changes(), sleep(500)]);
  const { user, system } = process.cpuUsage(before);
  const share = (100 * (user + system)) / (looks * 500_000);
  yield { name: "Watching those tasks while none changes", unit: "% of a core", ours: share };
}

async function* latency() {
  await enterProject({ driver: "local" });
  const task = () =>
    seconds(async () => {
      const id = await task_create_expr(() => 1 + 1);
      await task_wait(id);
      await task_result(id, { error: true });
    });
  const bare = async () => {
    // The last task's process is still on its way out.
    await sleep(50);
    return seconds(() => promisify(execFile)(process.execPath, ["-e", "0"]));
  };
  await task();
  const times = await alternate(21, task, bare);
  yield compared("A trivial local task, submission to result", "node -e 0", times, 4);
}

async function* growth() {
  const roots = [];
  for (const count of [COUNT, 10 * COUNT]) {
    const { root } = await enterProject(IDLE_DRIVER);
    roots.unshift({ root, ids: (await createBulk(count)).ids });
  }
  const work = {
    Status: ({ root, ids }) => task_status(ids, { root }),
    Listing: ({ root }) => task_list({ root }),
  };
  for (const [name, run] of Object.entries(work)) {
    const [many, few] = await alternate(3, ...roots.map((each) => () => seconds(() => run(each))));
    const row = compared(`${name} of 100,000 tasks`, "The same for 10,000", [many, few], 10);
    yield row;
  }
}

export default async function* rows() {
  for (const part of [latency, creation, growth]) {
    try {
      yield* part();
    } finally {
      await leaveProjects();
      removeTempDirs();
    }
  }
}
