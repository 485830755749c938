import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Redis } from "ioredis";
import { afterAll, afterEach, beforeAll } from "vitest";
import * as byre from "byre";
import { needProgram } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { isRunning, until } from "../tasks/project.js";

export { isRunning, until };

const program = needProgram("redis-server", "valkey-server");

/** Use it with `describe.skipIf`. */
export const noRedis = !program;

/** A task that computes until it is stopped. */
export const spin = () => {
  for (;;);
};

/**
 * Gives a file's tests a private Redis. `queue()` makes a fresh default controller, and whatever
 * `worker()` and `spawn()` start is ended after each test.
 */
export function useRedis(startOptions = {}) {
  const cleanups = [];
  const fixture = {
    /** What `rrq_redis_start` gave. */
    server: null,
    /** A plain client, to look behind the queue's back. */
    client: null,

    async start() {
      fixture.server = await byre.rrq_redis_start({
        root: fixture.server?.root ?? tempDir(),
        ...startOptions,
      });
    },

    async queue({ id = `test:${randomUUID()}`, config, ...options } = {}) {
      const controller = await byre.rrq_controller(id, { con: fixture.server, ...options });
      byre.rrq_default_controller_set(controller);
      cleanups.push(() => controller.close());
      await byre.rrq_worker_config_save("localhost", { verbose: false, ...config });
      return (fixture.controller = controller);
    },

    /** A worker in this process, to be stepped by hand. */
    async worker(options = {}) {
      const worker = await byre.rrq_worker(fixture.controller.queue_id, {
        con: fixture.server,
        ...options,
      });
      cleanups.push(() => worker.shutdown({ graceful: false }));
      return worker;
    },

    /** A worker in this process that is in its loop. */
    async looping(options) {
      const worker = await fixture.worker(options);
      return Object.assign(worker, { ended: worker.loop() });
    },

    async spawn(options = {}) {
      const manager = await byre.rrq_worker_spawn({ logdir: tempDir(), ...options });
      cleanups.push(() => manager.kill());
      return manager;
    },

    /** The name in Redis of one of the current queue's keys. */
    key: (name) => `byre:{${encodeURIComponent(fixture.controller.queue_id)}}:${name}`,

    defer: (cleanup) => void cleanups.push(cleanup),
  };

  beforeAll(async () => {
    if (noRedis) return;
    await fixture.start();
    fixture.client = new Redis(fixture.server.url, { maxRetriesPerRequest: null }).on(
      "error",
      () => {},
    );
  });
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
    byre.rrq_default_controller_clear();
  });
  afterAll(async () => {
    fixture.client?.disconnect();
    await fixture.server?.stop();
  });
  return fixture;
}

/** Steps a worker until it finds nothing to do. */
export async function drain(worker) {
  while (await worker.step({ immediate: true }));
}

/** Starts a server with these settings that listens on a socket too, behind any `prefix` command. */
export async function startPlainRedis(settings, prefix = []) {
  const dir = tempDir();
  const socket = join(dir, "r.sock");
  const [command, ...args] = [
    ...prefix,
    program,
    "--unixsocket",
    socket,
    "--save",
    "",
    ...settings,
  ];
  const server = spawn(command, args, { cwd: dir, stdio: "ignore" });
  await until(() => existsSync(socket) || server.exitCode !== null);
  return { socket, stop: () => server.kill("SIGKILL") && once(server, "exit") };
}

/** The path of the `byre` command. */
export const COMMAND = fileURLToPath(import.meta.resolve("#kernel/cli/main.js"));
