import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unpack } from "#lib/capture/unpack.js";
import {
  pmcmc,
  pmcmc_chains_collect,
  pmcmc_chains_run,
  pmcmc_parameter,
  pmcmc_parameters,
  pmcmc_partial,
  pmcmc_predict,
} from "byre";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { tempDir } from "../support/temp.js";
import {
  contents,
  intricateFit,
  likelihoodOf,
  SIR,
  sirFilter,
  sirPars,
  stoppingAfter,
  watching,
} from "./examples.js";

const stepsOf = (fit) => fit.chains.map(({ n_steps }) => n_steps);

let unbroken;
beforeAll(async () => {
  unbroken = contents(await intricateFit());
});

test("a fit that is killed again and again ends with exactly the samples of an unbroken one", async () => {
  const checkpoint = tempDir();
  const reached = [];
  for (const [event, nth] of [
    ["save", 1],
    ["run", 150],
    ["run", 150],
    ["save", 5],
  ]) {
    const script = join(import.meta.dirname, "doomed-fit.js");
    const { signal, stderr } = spawnSync(process.execPath, [script, checkpoint, event, nth]);
    expect(signal, String(stderr)).toBe("SIGKILL");
    reached.push(stepsOf(await pmcmc_partial(checkpoint))[0] ?? 0);
  }
  // The deaths came before the first save, during adaptation, and twice among the samples kept.
  expect(reached.map((step) => (step === 0 ? 0 : Math.ceil(step / 60)))).toEqual([0, 1, 2, 2]);

  const saved = stepsOf(await pmcmc_partial(checkpoint)).reduce((a, b) => a + b);
  const reports = [];
  const fit = await watching(
    (report) => reports.push(report),
    () => intricateFit({ checkpoint }),
  );
  expect(saved).toBeLessThan(360);
  expect(reports[0].done).toBe(saved);
  expect(contents(fit)).toEqual(unbroken);
});

test("a fit that is interrupted at any point keeps what it has, and resumes", async () => {
  const property = fc.asyncProperty(fc.integer({ min: 2, max: 380 }), async (runs) => {
    const checkpoint = tempDir();
    await expect(intricateFit({ checkpoint }, stoppingAfter(runs))).rejects.toThrow("by the test");
    const partial = await pmcmc_partial();
    expect(contents(await pmcmc_partial(checkpoint))).toEqual(contents(partial));
    const made = ({ chain, iteration }) => iteration <= stepsOf(partial)[chain - 1];
    expect(partial.pars.objects()).toEqual(unbroken.pars.filter(made));
    expect(contents(await intricateFit({ checkpoint }))).toEqual(unbroken);
  });
  await fc.assert(property, { seed: 1, numRuns: 4, examples: [[370]], endOnFailure: true });
});

test("a fit with no seed resumes with the one that it drew", async () => {
  const control = { checkpoint: tempDir(), seed: null };
  await expect(intricateFit(control, stoppingAfter(200))).rejects.toThrow("by the test");
  const fit = await intricateFit(control);
  expect(contents(fit)).toEqual(contents(await intricateFit({ seed: fit.control.seed })));
});

test("a finished fit can be given more steps and more chains", async () => {
  const checkpoint = tempDir();
  await intricateFit({ checkpoint, n_steps: 90, n_steps_retain: 10, n_chains: 2 });
  expect(contents(await intricateFit({ checkpoint }))).toEqual(unbroken);
});

describe("a checkpoint refuses another fit", () => {
  const checkpoint = tempDir();
  const attempt = (control, { pars = sirPars(), filter = sirFilter(), initial } = {}) =>
    pmcmc(pars, filter, {
      control: { n_steps: 10, n_chains: 2, seed: 1, checkpoint, ...control },
      initial,
    });
  const otherData = SIR.data.slice(0, 8).map((row) => ({ ...row, incidence: 2 }));
  const starts = [0.2, 0.3].map((beta) => ({ beta, gamma: 0.1 }));
  let first;
  beforeAll(async () => {
    first = contents(await attempt());
  });

  test.each([
    [/its 'seed' was 1, and is now 2/, { seed: 2 }],
    [/its 'n_burnin' was 0, and is now 3/, { n_burnin: 3 }],
    [/chain 1 has made 10 steps, and n_steps is 5/, { n_steps: 5 }],
    [/its 'n_particles' was 16, and is now 8/, {}, { filter: sirFilter({ n_particles: 8 }) }],
    [/the model, the data, a prior or the transform/, {}, { filter: sirFilter({}, otherData) }],
    [/chain 2 started at 0.2, 0.1, not 0.3, 0.1/, {}, { initial: starts }],
  ])("with %s, and keeps its own", async (message, control, changes) => {
    await expect(attempt(control, changes)).rejects.toThrow(message);
    expect(contents(await pmcmc_chains_collect(checkpoint))).toEqual(first);
  });

  test("whose prior is the same at the start alone", async () => {
    const control = { n_steps: 3, seed: 1, checkpoint: tempDir() };
    const flat = likelihoodOf(["x"], () => 0);
    const fit = (prior) =>
      pmcmc(pmcmc_parameters([pmcmc_parameter("x", 0, { prior })], [1]), flat, { control });
    await fit((x) => -x * x);
    await expect(fit((x) => (-x * x) / 4)).rejects.toThrow(/a prior or the transform has changed/);
  });
});

describe("a checkpoint that an earlier release wrote", () => {
  function copy() {
    const path = tempDir();
    cpSync(join(import.meta.dirname, "fixtures", "checkpoint-1"), path, { recursive: true });
    return path;
  }
  const edit = (path, change) =>
    writeFileSync(path, change(readFileSync(path, "latin1")), "latin1");

  test("opens whole, and its unfinished chain carries on", async () => {
    const path = copy();
    const before = await pmcmc_partial(path);
    expect(before.chains).toMatchObject([
      { chain: 1, n_steps: 20, finished: true },
      { chain: 2, n_steps: 12, finished: false },
    ]);
    expect([...before.iteration]).toEqual([12, 14, 16, 18, 20, 12]);
    expect(before.control).toMatchObject({ seed: 7, n_burnin: 10, checkpoint: path });
    expect(before.parameters.model([0.2, 0.1])).toEqual({ beta: 0.2, gamma: 0.1, I0: 5 });
    expect(before.adaptive.map(({ vcv }) => vcv.length)).toEqual([2, 2]);
    for (const [i, beta] of before.draws("beta").entries()) {
      const count = (name) => before.state.get(name, i);
      expect(before.draws("log_prior")[i]).toBe(-beta);
      expect(count("S") + count("I") + count("R")).toBe(1000);
      expect(before.trajectories.state.get("I", i, 2)).toBe(count("I"));
    }

    await pmcmc_chains_run(2, path);
    const after = await pmcmc_chains_collect(path);
    expect(after.n_samples).toBe(10);
    expect(after.pars.slice(0, 6).objects()).toEqual(before.pars.objects());
  });

  test("has a stored fit beside it, which opens whole unless it is newer", async () => {
    const path = copy();
    const bytes = readFileSync(join(path, "fit.bin"));
    const [fit, saved] = [await unpack(bytes), await pmcmc_partial(path)];
    expect(fit.probabilities.slice(0, 6).objects()).toEqual(saved.probabilities.objects());
    expect(fit.trajectories.state.shape).toEqual([1, 10, 3]);
    expect((await pmcmc_predict(fit, [3, 4])).state.shape).toEqual([1, 10, 2]);

    const newer = Buffer.from(
      bytes.toString("latin1").replace('"version":1', '"version":2'),
      "latin1",
    );
    await expect(unpack(newer)).rejects.toThrow(/a stored fit: it has format 2/);
  });

  test.each([
    ["pmcmc.json", /format 2, .* Upgrade byre/, (text) => text.replace(":1,", ":2,")],
    ["chain-1.json", /format 2, .* Upgrade byre/, (text) => text.replace(":1,", ":2,")],
    ["chain-1.json", /is damaged/, (text) => text.replace('"kept":5', '"kept":4')],
    ["chain-1.json", /is damaged/, (text) => text.slice(0, 100)],
    ["chain-1.samples", /contents have changed/, (text) => `${text.slice(1)}x`],
    ["chain-1.samples", /cut short/, (text) => text.slice(8)],
    ["inputs.bin", /writes it again/, (text) => text.slice(0, -9)],
    ["inputs.bin", /is damaged/, (text) => text.replace("I0: 5", "I0: 6")],
  ])("is refused if %s has changed, with %s", async (file, message, change) => {
    const path = copy();
    edit(join(path, file), change);
    const error = await pmcmc_partial(path).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.message).toContain(file);
  });
});

test("damage is found before any step is made, and the advice mends it", async () => {
  const checkpoint = tempDir();
  await intricateFit({ checkpoint, n_steps: 90, n_steps_retain: 10 });
  truncateSync(join(checkpoint, "chain-2.samples"), 16);
  await expect(intricateFit({ checkpoint })).rejects.toThrow(/cut short. Delete .*chain-2.json/);
  rmSync(join(checkpoint, "chain-2.json"));
  expect(stepsOf(await pmcmc_partial(checkpoint))).toEqual([90, 90]);
  expect(contents(await intricateFit({ checkpoint }))).toEqual(unbroken);
});
