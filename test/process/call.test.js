import { spawn } from "node:child_process";
import { readFileSync, writeFileSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { table } from "arquero";
import { describe, expect, test } from "vitest";
import {
  node_call,
  node_cmd,
  node_cmd_bg,
  node_script,
  node_send,
  ProcessError,
  ProcessTimeoutError,
  runif,
  with_options,
  with_seed,
} from "byre";
import { display_symbol } from "#lib/base/display.js";
import { noteHostValue } from "#lib/capture/references.js";
import { tempDir } from "../support/temp.js";
import { PATIENTLY, stateOf } from "./alive.js";

const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

describe("node_call", () => {
  test("runs a function elsewhere, with its arguments, its closure and byre", async () => {
    class Herd {
      constructor(size) {
        this.size = size;
      }
    }
    const scale = 2;
    const draw = () => with_seed(1, () => runif(2));
    const run = async (cases, counts) => [
      process.pid,
      new Herd(cases.numRows() * scale),
      counts,
      draw(),
    ];
    const counts = new Int32Array([1, 2]);
    const pending = node_call(run, { args: [table({ a: [1, 2, 3] }), counts] });
    counts[0] = 9;
    const [pid, ...rest] = await pending;
    expect(pid).not.toBe(process.pid);
    expect(rest).toStrictEqual([new Herd(6), new Int32Array([1, 2]), draw()]);
  });

  test("sets the environment and folder, and passes messages on in order", async () => {
    const [wd, messages] = [tempDir(), []];
    const run = () => {
      [1, new Date(0)].forEach((value) => node_send(value));
      return [process.env.HERD, process.env.PATH, process.env.BYRE_LIBPATHS, process.cwd()];
    };
    const options = {
      wd,
      env: { HERD: 7, PATH: null },
      libpath: wd,
      on_message: (m) => messages.push(m),
    };
    expect(await node_call(run, options)).toEqual(["7", undefined, wd, wd]);
    expect(messages).toEqual([1, new Date(0)]);
  });

  test("carries an error back whole, with both stacks and the output", async () => {
    class HerdError extends Error {}
    function inChild() {
      console.log("out");
      console.error("err");
      throw new HerdError("no cows", { cause: 3n });
    }
    const inParent = () => node_call(() => inChild());
    const error = await failureOf(inParent());
    expect(error).toBeInstanceOf(ProcessError);
    expect(error).toMatchObject({ reason: "throw", status: 0, stdout: "out\n", stderr: "err\n" });
    expect(error.parent).toBeInstanceOf(HerdError);
    expect([error.cause, error.parent.cause, error.frames]).toEqual([error.parent, 3n, undefined]);
    expect(error.stack).toMatch(/no cows[^]*inParent/);
    expect(error.parent.stack).toMatch(/inChild/);
  });

  test("the stack mode adds frames with their values, and the debugger mode shows them", async () => {
    const inner = (herd) => {
      const socket = new Socket();
      for (const day of [herd.days]) if (socket) throw new Error(`day ${day}`);
    };
    const outer = async (label) => (await null, inner({ days: 4, label }));
    const { frames } = await failureOf(node_call(outer, { args: ["<b>"], error: "stack" }));
    expect(frames).toMatchObject([
      {
        name: "inner",
        locals: { herd: { days: 4 }, day: 4, socket: expect.stringMatching(/Socket/) },
      },
      { name: "outer", locals: { label: "<b>" } },
    ]);
    const shown = [];
    noteHostValue("display", (value) => shown.push(value[display_symbol]()));
    await failureOf(
      with_options({ "callr.error": "debugger" }, () => node_call(outer, { args: ["<b>"] })),
    );
    expect(shown[0]["text/plain"]).toMatch(/0: inner[^]*day = 4[^]*1: outer/);
    expect(shown[0]["text/html"]).toMatch(/<details open>.*&#60;b&#62;/);
  });

  test("follows the exit rules", async () => {
    const exitLater = () => (process.on("exit", () => (process.exitCode = 3)), "kept");
    expect(await node_call(exitLater)).toBe("kept");
    expect(await node_call(() => process.exit(0))).toBeNull();
    expect(await node_call(() => new RangeError("just a value"))).toBeInstanceOf(RangeError);
  });

  test.each([
    ["start", 9, /failed to start[^]*--no-such-flag/, () => 1, { cmdargs: ["--no-such-flag"] }],
    [
      "exit",
      4,
      /exited with status 4[^]*last words/,
      () => (console.error("last words"), process.exit(4)),
    ],
    [
      "signal",
      -15,
      /killed by SIGTERM/,
      () => new Promise(() => setInterval(() => process.kill(process.pid), 1)),
    ],
    ["throw", 0, /threw undefined/, () => Promise.reject()],
    [
      "throw",
      0,
      /from a timer/,
      () => new Promise(() => setTimeout(() => assertFails("from a timer"))),
    ],
    ["throw", 0, /never settles/, () => new Promise(() => {})],
    ["throw", 0, /Cannot send the result at \.s: it is a Socket/, () => ({ s: new Socket() })],
  ])("tells failures apart: %s, %s, %s", async (reason, status, message, func, options = {}) => {
    const error = await failureOf(node_call(func, options));
    expect(error).toMatchObject({ name: "ProcessStatusError", reason, status });
    expect(error.message).toMatch(message);
  });

  function assertFails(message) {
    throw new Error(message);
  }

  const spin = () => {
    node_send(
      spawn(process.execPath, [
        "-e",
        "for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)",
      ]).pid,
    );
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };

  test("a time-out kills the child", async () => {
    const error = await failureOf(node_call(spin, { timeout: 0.3 }));
    expect(error).toBeInstanceOf(ProcessTimeoutError);
    expect(error).toMatchObject({ reason: "timeout", status: -9 });
  });

  test("a signal kills the whole tree", async () => {
    const controller = new AbortController();
    const options = { signal: controller.signal, on_message: (pid) => controller.abort(pid) };
    const grandchild = await failureOf(node_call(spin, options));
    expect(grandchild).toBeGreaterThan(1);
    await expect.poll(() => stateOf(grandchild), PATIENTLY).toBe("");
  });

  test("does not wait for an orphan that holds its output open", async () => {
    const leave = () =>
      spawn(process.execPath, ["-e", "setTimeout(() => {}, 1e5)"], { stdio: "inherit" }).pid;
    expect(process.kill(await node_call(leave))).toBe(true);
  });

  const talk = () => {
    for (let i = 0; i < 6; i++) writeSync(1 + (i % 2), `é${i}\n`);
    process.stdout.write("end");
  };

  test("sends output to files and callbacks, merged in order if asked", async () => {
    const [a, b, c] = ["a", "b", "c"].map((name) => join(tempDir(), name));
    const lines = [];
    writeFileSync(a, "an older and longer text");
    await node_call(talk, { stdout: a, stderr: b });
    await node_call(talk, { stdout: c, stderr: c, callback: (line) => lines.push(line) });
    expect([a, b].map((file) => readFileSync(file, "utf8"))).toEqual([
      "é0\né2\né4\nend",
      "é1\né3\né5\n",
    ]);
    expect(lines).toEqual(["é0", "é1", "é2", "é3", "é4", "é5", "end"]);
    expect(readFileSync(c, "utf8")).toBe(lines.join("\n"));
  });

  test("drains a talkative child, and loses nothing at its exit", async () => {
    let length = 0;
    const shout = () => (console.log("é".repeat(5e6)), console.error("x".repeat(5e6)), 1);
    expect(await node_call(shout, { block_callback: (text) => (length += text.length) })).toBe(1);
    expect(length).toBe(1e7 + 2);
  });

  test("a callback that throws ends the call with its error", async () => {
    await expect(node_call(talk, { callback: assertFails })).rejects.toThrow(/^é/);
  });

  test.each([
    [[1, 2], /options as an object, such as \{args/],
    [{ args: 1 }, /'args' must be an array/],
    [{ timout: 1 }, /Did you mean 'timeout'/],
    [{ timeout: NaN }, /'timeout' must be/],
    [{ error: "trace" }, /'error' must be one of/],
    [{ stdout: "|" }, /'stdout' must be a file or null/],
    [{ stdout: "no/such/folder/log" }, /'stdout' must be a file that can be opened/],
    [{ wd: "no such folder" }, /'wd' must be a folder that exists/],
    [{ args: [new Socket()] }, /the call at \.args\[0\]: it is a Socket/],
  ])("refuses bad options (%#)", (options, message) =>
    expect(node_call(() => 1, options)).rejects.toThrow(message),
  );
});

describe("scripts and npm", () => {
  const wd = tempDir();
  const script = (name, text) => (writeFileSync(join(wd, name), text), name);

  test("a TypeScript script can use byre, gets its arguments as text, and is shown live", async () => {
    const name = script(
      "main.ts",
      `import { node_call } from "byre";
       const words: string[] = process.argv.slice(2);
       await node_call(() => console.log(words.join("|")), { show: true });`,
    );
    const cmdargs = ["a b", "$(echo x)", '"'];
    expect(await node_script(name, { wd, cmdargs, show: false, stderr: "2>&1" })).toEqual({
      status: 0,
      stdout: 'a b|$(echo x)|"\n',
      stderr: "",
      timeout: false,
      command: ["node", name, ...cmdargs],
    });
  });

  test("a failure rejects, unless told not to", async () => {
    const fails = script("fails.cjs", "require('byre'); console.error('why'); process.exit(2);");
    const hangs = script("hangs.mjs", "setInterval(() => {}, 1000);");
    const options = { wd, show: false };
    await expect(node_script(fails, options)).rejects.toThrow(
      /'node fails.cjs' exited with status 2[^]*why/,
    );
    await expect(node_script(hangs, { ...options, timeout: 0.1 })).rejects.toThrow(
      ProcessTimeoutError,
    );
    const result = await node_script(hangs, { ...options, timeout: 0.1, fail_on_status: false });
    expect(result).toMatchObject({ status: -9, timeout: true });
    await expect(node_script("absent.js", options)).rejects.toThrow(
      /'script' must be a file that exists/,
    );
  });

  test("npm's status is a result", async () => {
    script("package.json", '{"name": "herds"}');
    const env = { npm_config_update_notifier: "false" };
    expect(await node_cmd("pkg", { wd, env, cmdargs: ["get", "name"] })).toMatchObject({
      status: 0,
      stdout: '"herds"\n',
    });
    const job = node_cmd_bg("pkg", { wd, env, cmdargs: ["get", "name"] });
    expect(await job.read_all_output()).toBe('"herds"\n');
    expect((await node_cmd("no-such-command", { wd, env })).status).toBe(1);
  });
});
