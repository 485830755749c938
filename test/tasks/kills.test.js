import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, readdirSync } from "node:fs";
import { text } from "node:stream/consumers";
import { afterEach, expect, test, vi } from "vitest";
import { task_list, task_result, task_status } from "byre";
import { isAlive } from "#lib/context/process-identity.js";
import { enterProject, leaveProjects, scriptArguments, until, write } from "./project.js";

const [KILLS, SEED] = [200, 1];

const SUBMITTER = `
  import { appendFileSync, writeSync } from "node:fs";
  const work = () => {
    const id = process.env.BYRE_TASK_ID;
    appendFileSync("runs/" + id, "began ");
    appendFileSync("runs/" + id, "ended");
    return id;
  };
  const first = await byre.task_create_expr(work);
  writeSync(1, first + "\\n");
  const { ids } = await byre.task_create_bulk_call(work, [1, 2]);
  writeSync(1, ids.join("\\n") + "\\n");`;

afterEach(async () => {
  vi.unstubAllEnvs();
  await leaveProjects();
});

test(`after ${KILLS} kills, every accepted task has one true final state`, async () => {
  const store = await enterProject({ driver: "local", cores: 2 });
  for (const dir of ["born", "dead", "runs"]) mkdirSync(dir);
  vi.stubEnv("SUDDEN_DEATH", JSON.stringify({ dir: store.root, seed: SEED }));
  vi.stubEnv("NODE_OPTIONS", `--import=${import.meta.resolve("./faults/sudden-death.js")}`);
  const accepted = [];
  const firstEndings = new Map();
  const unfinished = async () => {
    const ids = await task_list();
    const statuses = await task_status(ids);
    return ids.filter((id, i) => {
      if (["submitted", "running"].includes(statuses[i])) return true;
      if (!firstEndings.has(id)) firstEndings.set(id, statuses[i]);
      return false;
    }).length;
  };
  while (readdirSync("dead").length < KILLS) {
    const child = spawn(process.execPath, scriptArguments(SUBMITTER), {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const [printed, [code]] = await Promise.all([text(child.stdout), once(child, "exit")]);
    expect(code ?? 0).toBe(0);
    accepted.push(...printed.split("\n").filter(Boolean));
    await until(async () => (await unfinished()) < 4);
  }
  write("truce", "");
  await until(async () => (await unfinished()) === 0);

  const dead = readdirSync("dead");
  for (const role of ["submitter", "runner", "task"]) {
    expect(dead.filter((name) => name.startsWith(role)).length, role).toBeGreaterThan(25);
  }
  const ids = await task_list();
  expect(ids).toEqual(expect.arrayContaining(accepted));
  for (const id of ids) {
    const start = store.tasks.start(id);
    await until(() => !start || !isAlive(start.process));
    const [status, result] = [await task_status(id), await task_result(id)];
    const run = existsSync(`runs/${id}`) ? readFileSync(`runs/${id}`, "utf8") : "";
    expect(status).toBe(firstEndings.get(id));
    if (status === "success") expect([result, run]).toEqual([id, "began ended"]);
    else {
      expect(["", "began ", "began ended"]).toContain(run);
      // Only the death of its own process may cost an accepted task its result.
      const wasKilled = dead.some((name) => name.endsWith(id));
      expect(wasKilled || !accepted.includes(id), `${id}: ${result.message}`).toBe(true);
      expect(wasKilled ? ["crashed", "lost"] : ["lost"]).toContain(result.reason);
    }
  }
  expect(accepted.filter((id) => firstEndings.get(id) === "success").length).toBeGreaterThan(10);
}, 600_000);
