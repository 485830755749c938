import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { node_bg, node_call, node_poll, node_script_bg, node_send } from "byre";
import { tempDir } from "../support/temp.js";
import { PATIENTLY, stateOf } from "./alive.js";

const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);

function start(func, options) {
  const job = node_bg(func, options);
  onTestFinished(() => void job.kill());
  return job;
}

test("a job can be written to, polled, read and waited for", async () => {
  const echo = async () => {
    process.stdout.write("one\ntwo\nthr");
    const [text] = await once(process.stdin, "data");
    process.stdout.write("ee\nfour");
    return String(text);
  };
  const job = start(echo, { stdin: "|", stderr: null });
  expect(await job.poll_io(Infinity)).toEqual({
    output: "ready",
    error: "nopipe",
    process: "silent",
  });
  expect([job.read_output({ n: 2 }), job.read_output_lines()]).toEqual(["on", ["e", "two"]]);
  expect((await job.poll_io(0)).output).toBe("timeout");
  expect([await job.wait({ timeout: 0 }), job.is_alive(), job.get_exit_status()]).toEqual([
    false,
    true,
    null,
  ]);
  await expect(job.get_result()).rejects.toThrow(/still running/);
  expect(() => job.read_error()).toThrow(/not a pipe/);
  expect((await job.get_memory_info()).rss).toBeGreaterThan(1e7);
  expect((await job.get_cpu_times()).total).toBeLessThan(30);

  job.write_input("hello");
  expect([await job.wait(), job.is_incomplete_output()]).toEqual([true, true]);
  expect(await job.read_all_output_lines()).toEqual(["three", "four"]);
  expect([await job.get_result(), await job.get_result(), job.kill()]).toEqual([
    "hello",
    "hello",
    false,
  ]);
  expect(await job.poll_io(Infinity)).toEqual({
    output: "closed",
    error: "nopipe",
    process: "ready",
  });
});

test("a job that nobody reads is not held up, and keeps the newest of its output", async () => {
  const job = start(() => ["a", "b", "c"].forEach((letter) => console.log(letter.repeat(3e7))));
  await job.wait();
  const text = job.read_output();
  expect(text.slice(0, 50)).toMatch(/^\[\d+ characters were dropped unread\]\na/);
  expect(text.slice(-2)).toBe("c\n");
});

test("node_poll tells which process is ready", async () => {
  const [quiet, loud] = [start(block), start(() => (console.error("moo"), block()))];
  expect(await node_poll([quiet, loud], Infinity)).toEqual([
    { output: "silent", error: "silent", process: "silent" },
    { output: "silent", error: "ready", process: "silent" },
  ]);
  expect(await node_poll([], Infinity)).toEqual([]);
  await expect(node_poll([{}], 1)).rejects.toThrow(/'processes' must be/);
});

test("a script runs in the background", async () => {
  const file = join(tempDir(), "a.mjs");
  writeFileSync(file, "console.log(process.argv[2]);");
  expect(await node_script_bg(file, { cmdargs: ["moo"] }).read_all_output()).toBe("moo\n");
});

async function family() {
  let job;
  const parent = () => {
    const child = spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"], {
      detached: true,
    });
    node_send(child.pid);
    block();
  };
  const grandchild = await new Promise((on_message) => (job = start(parent, { on_message })));
  return [job, () => [job.get_pid(), grandchild].map(stateOf).join("")];
}

test("suspend, resume and kill reach the whole tree", async () => {
  const [job, states] = await family();
  expect(job.suspend()).toBe(true);
  await expect.poll(states, PATIENTLY).toBe("TT");
  job.resume();
  await expect.poll(states, PATIENTLY).toMatch(/^[^T]{2}$/);
  expect([job.kill(), job.is_alive(), job.get_exit_status()]).toEqual([true, false, -9]);
  await expect(job.get_result()).rejects.toMatchObject({ reason: "signal", status: -9 });
  await expect.poll(states, PATIENTLY).toBe("");
});

test("so does an interrupt", async () => {
  const [job, states] = await family();
  job.interrupt();
  await expect.poll(states, PATIENTLY).toBe("");
  await job.wait();
  expect(job.get_exit_status()).toBe(-2);
});

test("a job whose handle was dropped runs to its end", async () => {
  const file = join(tempDir(), "done");
  const drop = async () => {
    node_bg(() => sleep(200).then(() => writeFileSync(file, "")));
    while (!existsSync(file)) await sleep(50).then(globalThis.gc);
    return "finished";
  };
  expect(await node_call(drop, { cmdargs: ["--expose-gc"], timeout: 60 })).toBe("finished");
});

describe("when the parent ends", () => {
  /** Starts a job from a process of its own, which ends by `end` once the job is running. */
  async function orphan(options, end) {
    const file = join(tempDir(), "pid");
    const job = () => (writeFileSync(file, String(process.pid)), node_send(1), block());
    await node_call(
      () =>
        new Promise(
          () => node_bg(job, { ...options, on_message: end }) && setInterval(() => {}, 1000),
        ),
    ).catch(() => {});
    return Number(readFileSync(file, "utf8"));
  }

  test.each([
    ["a job is killed by default", {}, () => process.exit()],
    [
      "a supervised job dies even with a killed one",
      { supervise: true },
      () => process.kill(process.pid, "SIGKILL"),
    ],
  ])("%s", async (_, options, end) => {
    const pid = await orphan(options, end);
    await expect.poll(() => stateOf(pid), PATIENTLY).toBe("");
  });

  test("a job without cleanup lives on", async () => {
    const pid = await orphan({ cleanup: false }, () => process.exit());
    expect(stateOf(pid)).not.toBe("");
    process.kill(pid);
  });
});
