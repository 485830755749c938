import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { inspect } from "node:util";
import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as byre from "byre";
import { addressOf } from "#lib/queue/redis/address.js";
import { needProgram } from "../support/needs.js";
import { freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { COMMAND, isRunning, noRedis, startPlainRedis } from "./support.js";

async function listen(port = 0) {
  const server = createServer((socket) => socket.on("error", () => {})).listen(port, "127.0.0.1");
  await once(server, "listening");
  return { port: server.address().port, close: () => void server.close() };
}

async function plain(settings) {
  const server = await startPlainRedis(["--bind", "127.0.0.1", ...settings]);
  onTestFinished(server.stop);
  return server;
}

/** Runs a task on a spawned worker, which must find its own way in. */
async function roundTrip(con) {
  const controller = await byre.rrq_controller("flu", { con });
  const workers = await byre.rrq_worker_spawn({ controller, logdir: tempDir() });
  onTestFinished(() => workers.kill());
  const id = await byre.rrq_task_create_expr(() => "x".repeat(1000).length, { controller });
  await byre.rrq_task_wait(id, { controller });
  await workers.stop({ timeout: 90 });
  return byre.rrq_task_result(id, { controller });
}

test("an address comes from `con`, else REDIS_URL, else the usual port", () => {
  byre.with_envvar({ REDIS_URL: null }, () => {
    expect(addressOf(null)).toMatchObject({ host: "127.0.0.1", port: 6379 });
  });
  byre.with_envvar({ REDIS_URL: "rediss://me:p%40ss@[::1]:7/2" }, () => {
    expect(addressOf(null)).toEqual({
      host: "::1",
      port: 7,
      db: 2,
      username: "me",
      password: "p@ss",
      tls: {},
    });
    expect(addressOf("farm:8")).toMatchObject({ host: "farm", port: 8 });
  });
  for (const con of ["http://:secret@a", "redis://:secret@a/x", "redis://:secret#@a", 5]) {
    expect(() => addressOf(con)).toThrow(/^'con' must be a Redis URL(?!.*secret)/);
  }
});

test("a server that is absent or silent is an error that names it, without the password", async () => {
  const silent = await listen();
  onTestFinished(silent.close);
  for (const port of [await freePort(), silent.port]) {
    const error = await byre
      .rrq_controller("q", { con: `redis://:secret@127.0.0.1:${port}` })
      .catch((e) => e);
    expect(error.message).toContain(`Cannot reach Redis at 127.0.0.1:${port}`);
    expect(inspect(error)).not.toContain("secret");
  }
});

test("with no server on PATH, starting one says how to install it", async () => {
  const starting = byre.with_envvar({ PATH: tempDir() }, () =>
    byre.rrq_redis_start({ root: tempDir() }),
  );
  await expect(starting).rejects.toThrow(/apt install redis-server/);
});

describe.skipIf(noRedis)("servers", () => {
  test("a project's own is private, has a password, and keeps its data", async () => {
    const root = tempDir();
    onTestFinished(() => byre.rrq_redis_stop({ root }));
    const [first, again] = await Promise.all([
      byre.rrq_redis_start({ root }),
      byre.rrq_redis_start({ root }),
    ]);
    expect(again.pid).toBe(first.pid);
    const { password } = new URL(first.url);
    const controller = await byre.rrq_controller("flu", { con: first });
    expect(inspect([first, controller]) + JSON.stringify([first, controller])).not.toContain(
      password,
    );
    if (process.platform !== "win32")
      expect(statSync(join(root, ".byre/redis")).mode & 0o077).toBe(0);
    await expect(byre.rrq_controller("flu", { con: `127.0.0.1:${first.port}` })).rejects.toThrow(
      /refused the user or password/,
    );
    const id = await byre.rrq_task_create_expr(() => 1, { controller });

    expect([await first.stop(), await first.stop(), isRunning(first.pid)]).toEqual([
      true,
      false,
      false,
    ]);
    // A port that is busy for a moment is waited for. It is not one that the system lends out.
    setTimeout((await listen(first.port)).close, 500);
    expect(first.port).toBeLessThan(32_768);
    const second = await byre.rrq_redis_start({ root });
    expect([second.url, await byre.rrq_task_list({ controller })]).toEqual([first.url, [id]]);
    await second.stop();

    onTestFinished((await listen(first.port)).close);
    await expect(byre.rrq_redis_start({ root, port: first.port })).rejects.toThrow(/Cannot listen/);
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { port } = await byre.rrq_redis_start({ root });
    expect(warn).toHaveBeenCalledWith(expect.stringMatching(`${first.port} is taken.* to ${port}`));
  });

  test("an ACL user needs only byre's keys, and may come by a socket", async () => {
    const user = [
      "modeller",
      "on",
      ">p@ss/word",
      "~byre:*",
      "resetchannels",
      "+@all",
      "-@dangerous",
      "+info",
    ];
    const { socket } = await plain(["--port", "0", "--user", ...user, "--user", "default", "off"]);
    const url = (password) =>
      `unix://${socket}?username=modeller&password=${encodeURIComponent(password)}&db=3`;
    expect(await roundTrip(url("p@ss/word"))).toBe(1000);
    const error = await byre.rrq_controller("flu", { con: url("guess") }).catch((e) => e);
    expect(error.message).toMatch(/refused the user or password/);
    expect(inspect(error)).not.toContain("guess");
  });

  test.skipIf(!needProgram("openssl"))(
    "TLS works through a client or a URL, and checks the certificate",
    async () => {
      const [key, cert] = ["key", "cert"].map((name) => join(tempDir(), name));
      const request =
        "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test";
      const more = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert];
      execFileSync("openssl", [...request.split(" "), ...more], { stdio: "ignore" });
      const port = await freePort();
      const files = ["--tls-key-file", key, "--tls-cert-file", cert, "--tls-auth-clients", "no"];
      await plain(["--port", "0", "--tls-port", `${port}`, "--requirepass", "moo", ...files]);
      const url = `rediss://:moo@127.0.0.1:${port}`;
      await expect(byre.rrq_controller("flu", { con: url })).rejects.toThrow(
        /self.signed certificate/,
      );
      const con = new Redis(url, { tls: { ca: readFileSync(cert) }, lazyConnect: true });
      expect(await roundTrip(con)).toBe(1000);

      const env = { ...process.env, REDIS_URL: url, NODE_EXTRA_CA_CERTS: cert };
      const worker = spawn(process.execPath, [COMMAND, "worker", "flu", "--worker-id", "w"], {
        env,
        stdio: "ignore",
      });
      onTestFinished(() => worker.kill());
      await byre.rrq_worker_wait("w", {
        controller: "flu",
        is_dead: () => worker.exitCode !== null,
      });
      await byre.rrq_worker_stop({ controller: "flu" });
      expect(await once(worker, "exit")).toEqual([0, null]);
    },
  );

  test("one that may evict keys earns a warning, and a newer schema is refused", async () => {
    const { socket: con } = await plain(["--port", "0", "--maxmemory-policy", "allkeys-lru"]);
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    await byre.rrq_controller("flu", { con });
    const client = new Redis(con);
    await client.hset("byre:{flu}:meta", "schema", "2").finally(() => client.disconnect());
    await expect(byre.rrq_controller("flu", { con })).rejects.toThrow(
      /schema 2, which is newer. Upgrade/,
    );
    await expect(byre.rrq_worker("flu", { con })).rejects.toThrow(/which is newer/);
    await byre.rrq_controller("flu", { con, check_version: false });
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/may evict keys.*allkeys-lru/)]]);
  });

  test("a script ends by itself, and loads no Redis code until it connects", async () => {
    const { socket } = await plain(["--port", "0"]);
    const code = `
      import { createRequire } from "node:module";
      import { rrq_controller, rrq_task_create_expr, rrq_task_wait } from "byre";
      const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((f) => /ioredis|bullmq/.test(f));
      const before = loaded();
      const controller = await rrq_controller("flu");
      const id = await rrq_task_create_expr(() => 1, { controller });
      await rrq_task_wait(id, { controller, timeout: 0.1 }).catch(() => {});
      console.log(before, loaded());`;
    const options = {
      env: { REDIS_URL: socket },
      cwd: import.meta.dirname,
      encoding: "utf8",
      timeout: 90_000,
    };
    expect(execFileSync(process.execPath, ["--input-type=module", "-e", code], options)).toBe(
      "false true\n",
    );
  });
});
