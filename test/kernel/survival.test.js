import { existsSync } from "node:fs";
import { join } from "node:path";
import pidtree from "pidtree";
import { describe, expect, onTestFinished, test } from "vitest";
import { task_result, task_wait } from "byre";
import { isRunning, stopRunners, until } from "../tasks/project.js";
import { Client } from "./support/client.js";
import { describeKernel, python, writeFiles } from "./support/suite.js";

const SMALL_HEAP = { env: { NODE_OPTIONS: "--max-old-space-size=400" } };

describeKernel(
  "the kernel survives",
  (kernel) => {
    test("a flood of text, which is batched and then capped", async () => {
      const cell = await kernel.run(
        "for (let i = 0; i < 30_000; i++) console.log(String(i).padEnd(99)); 'end'",
      );
      expect(cell.stdout).toHaveLength(1_000_000);
      expect(cell.stdout.slice(-100).trim()).toBe("9999");
      expect(cell.all("stream").length).toBeLessThan(1000);
      expect(cell.stderr.match(/reached the limit of 1,000,000 characters/g)).toHaveLength(1);
      expect(cell.data["text/plain"]).toBe("'end'");
      expect((await kernel.run("console.log('next')")).stdout).toBe("next\n");
    });

    test("a flood from a child process", async () => {
      const cell = await kernel.run(`void require("node:child_process")
        .execFileSync(process.execPath, ["-p", "'x'.repeat(2e7)"], { stdio: "inherit" })`);
      expect(cell.stdout).toHaveLength(1_000_000);
      expect(cell.stderr).toMatch(/reached the limit/);
    });

    test("a flood of displays", async () => {
      const cell = await kernel.run("for (let i = 0; i < 5000; i++) display(i)");
      expect(cell.displays).toHaveLength(2000);
      expect(cell.stderr).toMatch(/reached the limit of 2,000 outputs/);
    });

    test("process.exit, with its variables", async () => {
      expect(await kernel.failure("const safe = 1; process.exit(3)")).toMatch(
        /process.exit\(3\) ends only the cell/,
      );
      expect(await kernel.value("safe")).toBe("1");
    });

    test.each([
      ["a crash", "process.kill(process.pid, 'SIGKILL')", /ended by SIGKILL|exited with status/],
      [
        "running out of memory",
        "const all = []; for (;;) all.push(new Array(1e6).fill(0.5))",
        /ran out of memory.*max-old-space-size/,
      ],
    ])("%s, and says what is lost", async (_, code, message) => {
      await kernel.value("const lost = 1");
      const cell = await kernel.run(`console.log("last words"); ${code}`);
      expect(cell.reply).toMatchObject({
        ename: "KernelCrash",
        evalue: expect.stringMatching(message),
      });
      expect(cell.error).toMatch(/variables are lost/);
      expect(cell.stdout).toMatch(/^last words\n/);
      expect(await kernel.failure("lost")).toMatch(/Cannot find name 'lost'/);
      expect(await kernel.value("runif(2).length")).toBe("2");
    });

    test("a crash between cells", async () => {
      const cell = await kernel.run("process.pid");
      process.kill(Number(cell.data["text/plain"]), "SIGKILL");
      await cell.until(({ error }) => /variables are lost/.test(error));
      expect(await kernel.value("1")).toBe("1");
    });
  },
  SMALL_HEAP,
);

describe.skipIf(!python || process.platform === "win32")("no process is left behind", () => {
  const CHILDREN = `
    import { spawn } from "node:child_process";
    spawn(process.execPath, ["-e", "process.on('SIGINT', () => {}); setInterval(() => {}, 1e6)"]);
    const job = await node_bg(() => new Promise(() => setInterval(() => {}, 1e6)));
    const session = await node_session();
    await session.run(() => 1);
    console.log("ready");
    for (;;) {}`;

  async function start() {
    const kernel = await Client.start(python, { env: { BYRE_TYPE_CHECK: "off" } });
    onTestFinished(() => kernel.stop());
    return kernel;
  }

  test.each([
    ["a shutdown", (kernel) => kernel.manage("shutdown_kernel")],
    ["a kill of the kernel", (kernel) => process.kill(kernel.pid, "SIGKILL")],
    ["a kill of Jupyter", (kernel) => kernel.bridge.kill("SIGKILL")],
  ])("after %s, even while a cell loops", async (_, end) => {
    const kernel = await start();
    const cell = await kernel.start(CHILDREN).until(({ stdout, error }) => stdout || error);
    expect(cell.error).toBe("");
    const pids = await pidtree(kernel.pid, { root: true });
    expect(pids.length).toBeGreaterThanOrEqual(5);
    await end(kernel);
    await until(() => !pids.some(isRunning), 30);
  });

  test("but a submitted task runs on, and what cells deferred is done", async () => {
    const kernel = await start();
    const root = kernel.directory;
    onTestFinished(() => stopRunners(root));
    const id = await kernel.value(`import { existsSync, writeFileSync } from "node:fs";
      defer(() => writeFileSync("tidied", ""));
      const id = await task_create_expr(async () => {
        while (!existsSync("go")) await new Promise((go) => setTimeout(go, 20));
        return "outlived";
      });
      await task_wait(id, { for_start: true }); id`);
    await kernel.manage("shutdown_kernel");
    expect(existsSync(join(root, "tidied"))).toBe(true);
    writeFiles(root, { go: "" });
    expect(await task_wait(id.slice(1, -1), { root, progress: false })).toBe(true);
    expect(await task_result(id.slice(1, -1), { root })).toBe("outlived");
  });
});
