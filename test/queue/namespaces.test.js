import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import * as byre from "byre";
import { missing, needProgram } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { COMMAND, noRedis, startPlainRedis, until } from "./support.js";

// The namespaces have no names and no link to this machine's network. They end with their processes.
const isRoot = process.getuid?.() === 0;
const UNSHARE = ["unshare", ...(isRoot ? [] : ["--map-root-user"]), "--net"];
const ip = process.platform === "linux" && needProgram("ip");
const possible =
  (ip &&
    spawnSync(UNSHARE[0], [...UNSHARE.slice(1), ip, "link", "add", "type", "veth"]).status === 0) ||
  missing("network namespaces (Linux, as root or with user namespaces)");

function start([command, ...args], options) {
  const child = spawn(command, args, options);
  onTestFinished(() => child.kill("SIGKILL") && once(child, "exit"));
  return child;
}

async function makeNamespace(prefix) {
  const holder = start([...prefix, "sh", "-c", "echo; exec cat"]);
  await once(holder.stdout, "data");
  const enter = [
    "nsenter",
    "-t",
    `${holder.pid}`,
    "-n",
    ...(isRoot ? [] : ["-U", "--preserve-credentials"]),
  ];
  return {
    pid: holder.pid,
    enter,
    ip: (words) => execFileSync(enter[0], [...enter.slice(1), ip, ...words.split(" ")]),
  };
}

test.skipIf(noRedis || !possible)(
  "workers on other networks need only Redis, and outlast a partition",
  async () => {
    const hub = await makeNamespace(UNSHARE);
    const redis = await startPlainRedis(["--port", "7000", "--requirepass", "moo"], hub.enter);
    onTestFinished(redis.stop);
    const controller = await byre.rrq_controller("farm", {
      con: `unix://${redis.socket}?password=moo`,
    });
    byre.rrq_default_controller_set(controller);
    await byre.rrq_worker_config_save("localhost", { heartbeat_period: 0.5 });

    const project = tempDir();
    const file = join(project, "herds.csv");
    writeFileSync(file, "");
    for (const n of [1, 2]) {
      const node = await makeNamespace([...hub.enter, "unshare", "--net"]);
      hub.ip(`link add to${n} type veth peer name eth0 netns ${node.pid}`);
      for (const [side, link, host] of [
        [hub, `to${n}`, 1],
        [node, "eth0", 2],
      ]) {
        side.ip(`addr add 10.0.${n}.${host}/24 dev ${link}`);
        side.ip(`link set ${link} up`);
      }
      const hideProject = [
        "unshare",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs none "$0" && exec "$@"',
        project,
      ];
      start(
        [
          ...node.enter,
          ...hideProject,
          process.execPath,
          COMMAND,
          "worker",
          "farm",
          "--worker-id",
          `node${n}`,
        ],
        {
          cwd: tempDir(),
          env: { ...process.env, REDIS_URL: `redis://:moo@10.0.${n}.1:7000` },
          stdio: "ignore",
        },
      );
    }
    await byre.rrq_worker_wait(["node1", "node2"], { timeout: 90 });

    const where = () => [readlinkSync("/proc/self/ns/net"), existsSync(file)];
    const places = await byre.rrq_message_send_and_wait("EVAL", { args: where, named: false });
    expect(new Set([where(), ...places].map(([network]) => network)).size).toBe(3);
    expect(places.map(([, seesProject]) => seesProject)).toEqual([false, false]);

    const herds = Float64Array.from({ length: 200_000 }, (_, i) => i);
    const ids = await byre.rrq_task_create_bulk_call(
      (i) => (console.log(i), herds.slice(i, i + 5000)),
      [...Array(50).keys()],
    );
    expect(await byre.rrq_task_wait(ids)).toBe(true);
    expect([(await byre.rrq_task_result(ids[49]))[4999], await byre.rrq_task_log(ids[7])]).toEqual([
      5048,
      ["7"],
    ]);

    await byre.rrq_message_send_and_wait("PAUSE", { worker_ids: "node2" });
    const stuckOnFirst = () =>
      process.env.RRQ_WORKER_ID === "node2" || new Promise(() => setInterval(() => {}, 1e6));
    const id = await byre.rrq_task_create_expr(stuckOnFirst, { retries: 5 });
    await until(async () => (await byre.rrq_task_status(id)) === "RUNNING");
    hub.ip("link set to1 down");
    await byre.rrq_message_send("RESUME", { worker_ids: "node2" });
    expect([await byre.rrq_task_wait(id), (await byre.rrq_worker_status()).node1]).toEqual([
      true,
      "LOST",
    ]);
    hub.ip("link set to1 up");
    await until(async () => (await byre.rrq_worker_status()).node1 === "IDLE");
    expect(await byre.rrq_message_send_and_wait("PING")).toEqual({ node1: "PONG", node2: "PONG" });
  },
);
