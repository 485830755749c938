import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  ArgumentError,
  node_call,
  pmcmc_chains_cleanup,
  pmcmc_chains_collect,
  pmcmc_chains_prepare,
  pmcmc_chains_run,
  pmcmc_partial,
  with_envvar,
} from "byre";
import { beforeAll, describe, expect, test } from "vitest";
import { tempDir } from "../support/temp.js";
import { contents, INTRICATE, intricateFit, sirFilter, sirPars, watching } from "./examples.js";

let inSeries;
beforeAll(async () => {
  inSeries = contents(await intricateFit());
});

describe("on workers", () => {
  test("chains are the same as in series, report progress and leave no files", async () => {
    const [TMPDIR, reports] = [tempDir(), []];
    const run = () => with_envvar({ TMPDIR }, () => intricateFit({ n_workers: 2 }));
    expect(contents(await watching((report) => reports.push(report), run))).toEqual(inSeries);
    expect(reports.at(-1)).toMatchObject({ done: 360, finished: true, chains: { length: 3 } });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("an interrupted fit keeps what it has", async () => {
    const controller = new AbortController();
    const control = { n_workers: 2, n_chains: 2, n_steps: 1e6, n_burnin: 1, n_steps_retain: null };
    const run = () =>
      intricateFit({ ...control, save_trajectories: false }, { signal: controller.signal });
    const stopSoon = ({ done }) => done > 10 && controller.abort(new Error("Enough"));
    await expect(watching(stopSoon, run)).rejects.toThrow("Enough");
    expect((await pmcmc_partial()).n_samples).toBeGreaterThan(8);
  });

  test("a model's failure is thrown as it is in series, and the fit resumes", async () => {
    const [checkpoint, parent] = [tempDir(), process.pid];
    const transform = (theta) => (process.pid === parent ? theta : { ...theta, betta: 1 });
    const failed = intricateFit({ n_workers: 2, checkpoint }, { pars: sirPars({ transform }) });
    await expect(failed).rejects.toThrow(/^The model failed at beta = .*'betta'/);
    await expect(failed).rejects.toBeInstanceOf(ArgumentError);
    expect(contents(await intricateFit({ checkpoint }))).toEqual(inSeries);
  });
});

describe("one by one", () => {
  const prepare = (control) =>
    pmcmc_chains_prepare(join(tempDir(), "fit"), sirPars(), sirFilter(), {
      ...INTRICATE,
      ...control,
    });

  test("chains are the same as in series, in any order and any process", async () => {
    const path = await prepare();
    expect(await pmcmc_chains_run(3, path)).toBe(join(path, "chain-3.samples"));
    await expect(pmcmc_chains_collect(path)).rejects.toThrow(/Chains 1, 2 have not finished/);
    const third = await pmcmc_chains_collect(path, { chain_id: 3 });
    expect(third.pars.objects()).toEqual(inSeries.pars.slice(40));

    await node_call(pmcmc_chains_run, { args: [[2, 1], path, { n_threads: 2 }], wd: tempDir() });
    expect(contents(await pmcmc_chains_collect(path))).toEqual(inSeries);
  });

  test("a chain that is run twice at once comes to no harm", async () => {
    const path = await prepare({ n_chains: 1 });
    await Promise.all([pmcmc_chains_run(1, path), pmcmc_chains_run(1, path)]);
    expect((await pmcmc_chains_collect(path)).pars.objects()).toEqual(inSeries.pars.slice(0, 20));
  });

  test("cleaning up deletes the fit's files alone, and the folder if it is then empty", async () => {
    const [shared, own] = [await prepare(), await prepare()];
    await pmcmc_chains_run(1, shared);
    writeFileSync(join(shared, "notes.txt"), "mine");
    pmcmc_chains_cleanup(shared);
    pmcmc_chains_cleanup(own);
    expect(readdirSync(shared)).toEqual(["notes.txt"]);
    expect(existsSync(own)).toBe(false);
    expect(() => pmcmc_chains_cleanup(shared)).toThrow(/There is no fit in/);
  });

  test.each([
    [/'n_workers' must be 1/, () => prepare({ n_workers: 2 })],
    [
      /'chain_id' must be .* from 1 to 3, but is 0/,
      async () => pmcmc_chains_run(0, await prepare()),
    ],
    [/'chain_id' must be .* but is \[\]/, async () => pmcmc_chains_run([], await prepare())],
    [/There is no fit in/, () => pmcmc_chains_run(1, tempDir())],
    [/There is no fit in/, () => pmcmc_chains_collect(import.meta.filename)],
    [/Cannot make a folder/, () => intricateFit({ checkpoint: import.meta.filename })],
  ])("refuses with %s", async (message, attempt) => {
    await expect(attempt()).rejects.toThrow(message);
  });
});
