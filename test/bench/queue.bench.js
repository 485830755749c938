// The queue beside bare BullMQ, on one private Redis with its append-only file on.
import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import which from "which";
import * as byre from "byre";
import { tempDir } from "../support/temp.js";
import { alternate, seconds } from "./measure.js";

const SUBMITTED = 50_000;
const RUN = 20_000;
const ROUNDS = 3;
const WORKERS = 2;
/** Jobs at once in one bare worker: about where its rate stops rising. */
const PIPELINED = 50;

const trivial = () => {};
const submit = (n) => byre.rrq_task_create_bulk_call(trivial, [...Array(n).keys()]);

async function addBare(queue, n) {
  for (let from = 0; from < n; from += 1000) {
    await queue.addBulk(Array.from({ length: 1000 }, () => ({ name: "job", data: {} })));
  }
}

async function runBare(queue, redis, workers, concurrency) {
  await addBare(queue, RUN);
  const options = { connection: redis, concurrency, autorun: false };
  const all = Array.from(
    { length: workers },
    () => new Worker(queue.name, async () => {}, options),
  );
  await Promise.all(all.map((worker) => worker.waitUntilReady()));
  let left = RUN;
  const run = (done) =>
    all.forEach((worker) => worker.on("completed", () => --left || done()).run());
  const rate = RUN / (await seconds(() => new Promise(run)));
  await Promise.all(all.map((worker) => worker.close()));
  await queue.obliterate({ force: true });
  return rate;
}

/** Gives `use` a new queue with paused workers, and a function that has them run some tasks. */
async function withQueue(con, n, use) {
  byre.rrq_default_controller_set(await byre.rrq_controller("bench", { con }));
  const workers = n > 0 && (await byre.rrq_worker_spawn({ n, logdir: tempDir(), progress: false }));
  async function run(ids) {
    await byre.rrq_message_send("RESUME");
    if (!(await byre.rrq_task_wait(ids, { progress: false }))) throw new Error("A task failed.");
    await byre.rrq_message_send_and_wait("PAUSE");
  }
  try {
    await byre.rrq_message_send_and_wait("PAUSE");
    return await use(run);
  } finally {
    if (workers) await workers.stop({ type: "kill", timeout: 60 });
    await byre.rrq_destroy();
  }
}

async function* rates(con, redis) {
  const bare = new Queue("bare", { connection: redis });
  const row = (name, peer, ours, theirs, atLeast) => {
    return { name, peer, unit: "tasks/s", ours, theirs, ratio: ours / theirs, target: { atLeast } };
  };
  const [ours, theirs] = await alternate(
    ROUNDS,
    () => withQueue(con, 0, async () => SUBMITTED / (await seconds(() => submit(SUBMITTED)))),
    async () => {
      const rate = SUBMITTED / (await seconds(() => addBare(bare, SUBMITTED)));
      await bare.obliterate({ force: true });
      return rate;
    },
  );
  yield row("Queue: bulk submission", "bare BullMQ", ours, theirs, 0.5);

  const [running, alike, best] = await alternate(
    ROUNDS,
    () =>
      withQueue(con, WORKERS, async (run) => {
        // The bare workers run in this process, which is warm after the first round. These are new.
        await run(await submit(RUN / 2));
        const ids = await submit(RUN);
        return RUN / (await seconds(() => run(ids)));
      }),
    () => runBare(bare, redis, WORKERS, 1),
    () => runBare(bare, redis, 1, PIPELINED),
  );
  const name = `Queue: trivial tasks on ${WORKERS} workers`;
  yield row(name, `bare BullMQ, ${WORKERS} workers`, running, alike, 0.334);
  yield row(name, `bare BullMQ, ${PIPELINED} jobs at once`, running, best, 0.334);
  await bare.close();
}

/** The server's memory beyond what a first, deleted batch leaves: capped logs, scripts, buffers. */
async function* memory(con, redis) {
  const used = async () => {
    const info = await redis.info("memory");
    const field = (name) => Number(RegExp(`^${name}:(\\d+)`, "m").exec(info)[1]);
    return field("used_memory") - field("mem_clients_normal") - field("mem_aof_buffer");
  };
  const [small, large] = await withQueue(con, WORKERS, async (run) => {
    const measure = async (n) => {
      const before = await used();
      const ids = await submit(n);
      await run(ids);
      const full = await used();
      await byre.rrq_task_delete(ids);
      // Redis shrinks its tables of keys in the background.
      await new Promise((resolve) => setTimeout(resolve, 1000));
      return { each: (full - before) / n, freed: (full - (await used())) / (full - before) };
    };
    await measure(10_000);
    return [await measure(10_000), await measure(100_000)];
  });
  yield {
    name: "Queue: Redis memory for each of 100,000 finished tasks",
    peer: "each of 10,000",
    unit: "bytes",
    ours: large.each,
    theirs: small.each,
    ratio: large.each / small.each,
    target: { atMost: 1.1 },
  };
  yield {
    name: "Queue: that memory freed by deleting them",
    unit: "%",
    ours: 100 * large.freed,
    target: { atLeast: 98 },
  };
}

export default async function* () {
  if (!["redis-server", "valkey-server"].some((name) => which.sync(name, { nothrow: true }))) {
    yield { name: "Queue", peer: "Redis", missing: true };
    return;
  }
  const con = await byre.rrq_redis_start({ root: tempDir() });
  const redis = new Redis(con.url, { maxRetriesPerRequest: null });
  try {
    yield* rates(con, redis);
    yield* memory(con, redis);
  } finally {
    redis.disconnect();
    await con.stop();
  }
}
