import { copyFileSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  hipercow_bundle_load,
  hipercow_bundle_result,
  hipercow_bundle_status,
  pmcmc,
  pmcmc_chains_prepare,
  pmcmc_chains_run,
  pmcmc_combine,
  pmcmc_partial,
  task_create_expr,
  task_list,
  task_log_value,
  task_progress,
  task_result,
  task_retry,
  task_status,
  task_wait,
} from "byre";
import { afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { enterProject, leaveProjects } from "../tasks/project.js";
import { contents, INTRICATE, intricateFit, sirFilter, sirPars, watching } from "./examples.js";

const TWO = { n_chains: 2 };

let inSeries;
beforeAll(async () => {
  inSeries = await intricateFit(TWO);
});
beforeEach(() => enterProject({ driver: "local" }));
afterEach(leaveProjects);

/** A task that gets well into its chain is killed if it can take the file "doom". Each logs its runs. */
function doomedPars() {
  const parent = process.pid;
  writeFileSync("doom", "");
  const transform = (theta) => {
    if (process.pid === parent) return theta;
    console.log("run");
    globalThis.runs = (globalThis.runs ?? 0) + 1;
    if (globalThis.runs === 1) {
      // On this clock a chain saves every few steps.
      let now = performance.now();
      performance.now = () => (now += 20);
    }
    if (globalThis.runs === 120 && existsSync("doom")) {
      rmSync("doom");
      process.kill(process.pid, "SIGKILL");
    }
    return theta;
  };
  return sirPars({ transform });
}

const runsOf = async (id) => (await task_log_value(id)).filter((line) => line === "run").length;

test("chains are the same as in series, and each task reports its own and keeps it", async () => {
  const reports = [];
  const run = () => intricateFit(TWO, { tasks: { bundle_name: "flu" } });
  const fit = await watching((report) => reports.push(report), run);
  expect(contents(fit)).toEqual(contents(inSeries));
  expect(reports.at(-1)).toMatchObject({
    done: 240,
    message: expect.stringMatching(/bundle 'flu': 2 success/),
  });
  expect(readdirSync(join(".byre", "fits"))).toEqual([]);

  const { chains, ...progress } = task_progress(hipercow_bundle_load("flu").ids[1]);
  expect(progress).toMatchObject({ label: "pmcmc", done: 120, total: 120, finished: true });
  expect(chains).toEqual([reports.at(-1).chains[1]]);
  expect(chains[0].log_posterior.at(-1)).toBe(fit.draws("log_posterior").at(-1));
  expect(contents(pmcmc_combine(await hipercow_bundle_result("flu")))).toEqual(contents(fit));
});

test("tasks outlive an interrupt, and the same call waits for them again", async () => {
  const parent = process.pid;
  const transform = (theta) => {
    const pause = new Int32Array(new SharedArrayBuffer(4));
    while (process.pid !== parent && !existsSync("go")) Atomics.wait(pause, 0, 0, 20);
    return theta;
  };
  const [control, pars] = [{ ...TWO, seed: null }, sirPars({ transform })];
  const controller = new AbortController();
  const interrupted = watching(
    () => controller.abort(new Error("Enough")),
    () => intricateFit(control, { pars, tasks: true, signal: controller.signal }),
  );
  await expect(interrupted).rejects.toThrow("Enough");

  const fit = await watching(
    () => writeFileSync("go", ""),
    () => intricateFit(control, { pars, tasks: true }),
  );
  expect(await task_status(await task_list())).toEqual(["success", "success"]);
  expect(contents(fit)).toEqual(contents(await intricateFit({ ...TWO, seed: fit.control.seed })));
});

test.each([
  ["it is retried", async (id) => expect(await task_wait(await task_retry(id))).toBe(true)],
  ["the fit is called again", () => {}],
])("a chain whose task was killed resumes from its checkpoint when %s", async (_, mend) => {
  const options = { pars: doomedPars(), tasks: { bundle_name: "flu" } };
  const run = () => intricateFit({ n_chains: 1, checkpoint: "my fit" }, options);
  await expect(run()).rejects.toThrow(/The task of chain 1, '\w+', failed: .*SIGKILL.*same call/s);
  expect((await pmcmc_partial()).chains[0].n_steps).toBeGreaterThan(60);

  await mend(hipercow_bundle_load("flu").ids[0]);
  expect((await run()).pars.objects()).toEqual(inSeries.pars.slice(0, 20).objects());
  expect(await hipercow_bundle_status("flu")).toEqual(["success"]);
  expect(await runsOf(hipercow_bundle_load("flu").ids[0])).toBeLessThan(80);
});

test("a whole fit inside a task reports by itself, and resumes when the task is retried", async () => {
  const [pars, filter] = [doomedPars(), sirFilter()];
  const control = { ...INTRICATE, n_chains: 1, seed: null, progress: false };
  const id = await task_create_expr(() => pmcmc(pars, filter, { control }));
  expect(await task_wait(id)).toBe(false);
  expect(task_progress(id)).toMatchObject({ label: "pmcmc", finished: false, total: 120 });

  expect(await task_wait(await task_retry(id))).toBe(true);
  const fit = await task_result(id);
  expect(contents(fit)).toEqual(contents(await intricateFit(fit.control)));
  expect(await runsOf(id)).toBeLessThan(80);
});

test("a call whose fit has been taken by another says where its chains are", async () => {
  const take = ({ finished }) => finished && rmSync(join(".byre", "fits"), { recursive: true });
  const run = () => intricateFit({ n_chains: 1 }, { tasks: { bundle_name: "flu" } });
  await expect(watching(take, run)).rejects.toThrow('hipercow_bundle_result("flu")');
});

test("a checkpoint whose tasks have been purged is sent out again, in the same bundle", async () => {
  const earlier = join(import.meta.dirname, "fixtures", "checkpoint-1", "tasks.json");
  await pmcmc_chains_prepare("fit", sirPars(), sirFilter(), { ...INTRICATE, ...TWO });
  await pmcmc_chains_run(1, "fit");
  copyFileSync(earlier, join("fit", "tasks.json"));
  const fit = await intricateFit({ ...TWO, checkpoint: "fit" }, { tasks: true });
  expect(contents(fit)).toEqual(contents(inSeries));
  expect(await hipercow_bundle_status("flu")).toEqual(["success"]);
});

test.each([
  [/'tasks' must be true, false or options/, {}, { tasks: "slurm" }],
  [/no option 'resource'. Did you mean 'resources'/, {}, { tasks: { resource: {} } }],
  [/'driver' must be a driver/, {}, { tasks: { driver: false } }],
  [/The driver 'slurm' is not configured/, {}, { tasks: { driver: "slurm" } }],
  [/'n_workers' must be 1 when chains run as tasks/, { n_workers: 2 }, { tasks: true }],
  [/Chain 1 cannot start/, {}, { tasks: true, initial: [2, 0.1] }],
])("refuses with %s, and makes no task", async (message, control, options) => {
  await expect(intricateFit(control, options)).rejects.toThrow(message);
  expect(await task_list()).toEqual([]);
});
