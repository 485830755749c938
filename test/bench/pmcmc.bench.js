import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { dust_example, dust_filter_create, pmcmc, write_table } from "byre";
import { SIR, sirPars } from "../pmcmc/examples.js";
import { liveBytesAt, SAMPLE_BYTES } from "../pmcmc/live-memory.js";
import { removeTempDirs, tempDir } from "../support/temp.js";
import { alternate, seconds } from "./measure.js";

const PARTICLES = 200;
const STEPS = 500;

/** What a new process has in use at the end of a fit that keeps 1,000 samples, and at its peak. */
function megabytes(steps) {
  const script = `
    import { liveBytesAt } from ${JSON.stringify(import.meta.resolve("../pmcmc/live-memory.js"))};
    const [live] = await liveBytesAt([${steps}], { n_steps_retain: 1000 });
    console.log(JSON.stringify({ Live: live / 1e6, Peak: process.resourceUsage().maxRSS / 1000 }));`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script]));
}

async function* memory() {
  const [few, many] = [megabytes(30_000), megabytes(300_000)];
  for (const kind of ["Live", "Peak"]) {
    yield {
      name: `${kind} memory of a fit of 300,000 steps that keeps 1,000`,
      peer: "30,000 steps that keep 1,000",
      unit: "MB",
      ours: many[kind],
      theirs: few[kind],
      ratio: many[kind] / few[kind],
      target: { atMost: 1.1 },
    };
  }
  const [early, late] = await liveBytesAt([2000, 12_000]);
  const ours = (late - early) / 10_000;
  yield {
    name: "Memory held for each sample kept",
    peer: "The sample's own values",
    unit: "bytes",
    ours,
    theirs: SAMPLE_BYTES,
    ratio: ours / SAMPLE_BYTES,
    target: { atMost: 1.1 },
  };
}

function timeFit(control) {
  const options = { n_particles: PARTICLES, dt: SIR.dt };
  const filter = dust_filter_create(dust_example("sir"), 0, SIR.data, options);
  control = { n_steps: STEPS, seed: 1, progress: false, ...control };
  return seconds(() => pmcmc(sirPars(), filter, { control, initial: [0.23, 0.08] }));
}

async function* speed() {
  const name = `SIR fit, ${STEPS} steps of ${PARTICLES} particles`;
  const data = join(tempDir(), "cases.csv");
  await write_table(SIR.data, data);
  const script = [join(import.meta.dirname, "pmcmc.R"), data, PARTICLES, STEPS, SIR.dt];
  const missing = spawnSync("Rscript", ["-e", "library(dust2); library(monty)"]).status !== 0;
  await timeFit({ n_steps: 20 });
  const [ours, saving, theirs] = await alternate(
    3,
    () => timeFit(),
    () => timeFit({ checkpoint: tempDir() }),
    () => (missing ? NaN : Number(execFileSync("Rscript", script))),
  );
  const against = missing ? { missing } : { theirs, ratio: theirs / ours };
  yield { name, peer: "monty and dust2, in C++", unit: "s", ours, ...against };
  yield {
    name: `${name}, with a checkpoint`,
    peer: "Without",
    unit: "s",
    ours: saving,
    theirs: ours,
    ratio: saving / ours,
  };
}

export default async function* () {
  yield* speed();
  yield* memory();
  removeTempDirs();
}
