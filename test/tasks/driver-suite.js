import { spawn } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { hipercow_bundle_result, hipercow_bundle_retry, hipercow_bundle_wait } from "byre";
import { hipercow_bundle_create, hipercow_envvars, task_cancel, task_create_bulk_call } from "byre";
import { task_create_expr, task_info, task_log_value, task_progress } from "byre";
import { task_progress_update, task_result, task_retry, task_status, task_wait } from "byre";
import { tempDir } from "../support/temp.js";
import {
  enterProject,
  filesUnder,
  forever,
  inNewProcess,
  isRunning,
  leaveProjects,
  until,
} from "./project.js";

const AWKWARD = `it's "$(touch pwned)" \`touch pwned\`; %j ../ \n#SBATCH --hold`;

/** What every driver must do. `configure` gives the options of `hipercow_init`, for 4 cores. */
export function driverSuite(configure, { enforcesSeconds = true } = {}) {
  let store;
  beforeAll(async () => {
    store = await enterProject(await configure(), join(tempDir(), AWKWARD.replace("../", "")));
  });
  afterAll(leaveProjects);
  const wait = (id, options) => task_wait(id, { poll: 0.2, ...options });

  test.concurrent("a task runs with its locals, cores and variables, all as text", async () => {
    const local = { text: AWKWARD };
    const id = await task_create_expr(
      () => {
        console.log("out");
        console.error("err");
        task_progress_update({ done: 1, total: 2 });
        const { PLAIN, HIPERCOW_CORES } = process.env;
        return [local.text, PLAIN, HIPERCOW_CORES, process.cwd()];
      },
      { resources: { cores: 2 }, envvars: { PLAIN: AWKWARD } },
    );
    expect(await wait(id)).toBe(true);
    expect(await task_result(id)).toEqual([AWKWARD, AWKWARD, "2", store.root]);
    expect(await task_log_value(id)).toEqual(["out", "err"]);
    expect((await task_log_value(id, { outer: true })).join()).toContain(id);
    expect(task_progress(id)).toMatchObject({ done: 1, total: 2 });
    expect(existsSync("pwned")).toBe(false);
  });

  test.concurrent("a secret reaches the task and is nowhere in plain text", async () => {
    const secret = `hunter2-${Math.random()}`;
    const id = await task_create_expr(
      () => {
        const line = [process.pid, process.ppid].map((pid) =>
          existsSync("/proc") ? readFileSync(`/proc/${pid}/cmdline`, "utf8") : "",
        );
        const { TOKEN } = process.env;
        console.log("token:", TOKEN);
        task_progress_update(TOKEN);
        throw new Error(`${TOKEN.length} ${line.join().includes(TOKEN)} ${TOKEN}`);
      },
      { envvars: hipercow_envvars({ TOKEN: secret }, { secret: true }) },
    );
    expect(await wait(id)).toBe(false);
    expect((await task_result(id)).message).toBe(`${secret.length} false ********`);
    expect((await task_log_value(id))[0]).toBe("token: ********");
    expect(JSON.stringify(await task_info(id))).not.toContain(secret);
    expect(filesUnder(store.dir).filter(([, text]) => text.includes(secret))).toEqual([]);
  });

  test.concurrent("a bundle larger than one array runs each task once", async () => {
    const bundle = await task_create_bulk_call((x) => x * x, [1, 2, 3, 4, 5]);
    expect(await hipercow_bundle_wait(bundle, { poll: 0.2 })).toBe(true);
    expect(await hipercow_bundle_result(bundle)).toEqual([1, 4, 9, 16, 25]);
  });

  test.concurrent("a task outlives the process that made it", async () => {
    const id = await inNewProcess("console.log(await byre.task_create_expr(() => 6 * 7))");
    expect(await wait(id)).toBe(true);
    expect(await task_result(id)).toBe(42);
  });

  test.concurrent("a process that exits or is killed is a failure that says so", async () => {
    const exits = await task_create_expr(() => process.exit(3));
    const killed = await task_create_expr(() => process.kill(process.pid, "SIGKILL"));
    expect([await wait(exits), await wait(killed)]).toEqual([false, false]);
    expect((await task_result(exits)).message).toContain("exited with status 3");
    expect((await task_result(killed)).reason).toBe("crashed");
  });

  test.concurrent("cancelling stops a blocked task and its grandchild", async () => {
    const id = await task_create_expr(() => {
      const child = spawn(process.execPath, ["-e", "setInterval(() => {}, 1e6)"]);
      console.log(JSON.stringify([process.pid, child.pid]));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });
    expect(await wait(id, { for_start: true })).toBe(true);
    const pids = JSON.parse(await until(async () => (await task_log_value(id))?.[0]));
    expect(await task_status(id)).toBe("running");
    expect(await task_cancel([id, id.replace(/./g, "0")])).toEqual([true, false]);
    await until(() => !pids.some(isRunning));
    expect(await task_status(id)).toBe("cancelled");
  });

  test.concurrent(
    "a task waits for its dependencies, fails with them, and is retried after them",
    async () => {
      const first = await task_create_expr(() => writeFileSync("second", readFileSync("first")));
      const second = await task_create_expr(() => readFileSync("second", "utf8"), {
        depends_on: first,
      });
      expect(await wait(second)).toBe(false);
      expect(await task_result(second)).toMatchObject({ reason: "dependency" });
      expect((await task_info(second)).times.started).toBeNull();
      writeFileSync("first", "passed on");
      await hipercow_bundle_retry(hipercow_bundle_create([second, first]));
      expect(await wait(second)).toBe(true);
      expect(await task_result(second)).toBe("passed on");
    },
  );

  test.concurrent("a held task starts no sooner, and one cancelled first never does", async () => {
    const never = await task_create_expr(() => 1, { resources: { hold_until: "1h" } });
    const held = await task_create_expr(() => 1, { resources: { hold_until: 2 } });
    expect(await task_status(never)).toBe("submitted");
    expect(await task_cancel(never)).toBe(true);
    expect(await wait(held)).toBe(true);
    const { times } = await task_info(held);
    expect(times.started - times.created).toBeGreaterThanOrEqual(1999);
    expect((await task_info(never)).times.started).toBeNull();
  });

  if (!enforcesSeconds) return;
  test.concurrent("max_runtime stops a task, and its retry too", async () => {
    const id = await task_create_expr(forever, { resources: { max_runtime: 1 } });
    expect(await wait(id)).toBe(false);
    const again = await task_retry(id);
    expect(await wait(again)).toBe(false);
    expect(await task_result(again)).toMatchObject({ reason: "timeout" });
    await until(() => !isRunning(store.tasks.start(again).process.pid));
  });
}
