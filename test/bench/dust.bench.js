import { ensureJupyter } from "#kernel/cli/python.js";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "../kernel/support/client.js";
import { alternate } from "./measure.js";

const { data } = JSON.parse(readFileSync(new URL("../expected/sir-filter.json", import.meta.url)));
const RUNS = 41;

// dust2's `sir`, line for line, with nothing worked out ahead that it does not.
const MODEL = `
  const sir = dust_model({
    pars: { N: 1000, I0: 10, beta: 0.2, gamma: 0.1, exp_noise: 1e6 },
    state: ["S", "I", "R", "cases_cumul", "cases_inc"],
    data: ["incidence"],
    zero_every: { cases_inc: 1 },
    initial({ next, pars }) {
      next.S = pars.N - pars.I0;
      next.I = pars.I0;
    },
    update({ state, next, pars, rng, dt }) {
      const infected = rng.binomial(state.S, 1 - Math.exp(-pars.beta * state.I / pars.N * dt));
      const recovered = rng.binomial(state.I, 1 - Math.exp(-pars.gamma * dt));
      next.S = state.S - infected;
      next.I = state.I + infected - recovered;
      next.R = state.R + recovered;
      next.cases_cumul = state.cases_cumul + infected;
      next.cases_inc = state.cases_inc + infected;
    },
    compare_data({ state, data, pars, rng }) {
      return log_density.poisson(data.incidence, state.cases_inc + rng.exponential_rate(pars.exp_noise));
    },
  });
  const cases = await read_table("cases.csv");`;

/** A cell whose value is the median seconds that one likelihood takes, as sir.R prints. */
const timing = (threads) => `
  const filter = dust_filter_create(sir, 0, cases, { n_particles: 1000, dt: 0.25, n_threads: ${threads} });
  const seconds: number[] = [];
  for (let run = 0; run <= ${RUNS}; run++) {
    const started = performance.now();
    await dust_likelihood_run(filter, { beta: 0.25, gamma: 0.1 });
    if (run > 0) seconds.push((performance.now() - started) / 1000);
  }
  seconds.sort((a, b) => a - b)[seconds.length >> 1]`;

export default async function* () {
  const missing = spawnSync("Rscript", ["-e", "library(dust2)"]).status !== 0;
  const kernel = await Client.start((await ensureJupyter()).path);
  try {
    const csv = join(kernel.directory, "cases.csv");
    const lines = data.map(({ time, incidence }) => `${time},${incidence}\n`);
    writeFileSync(csv, `time,incidence\n${lines.join("")}`);
    await kernel.value(MODEL);
    for (const threads of [1, 2]) {
      const script = [join(import.meta.dirname, "sir.R"), csv, threads, RUNS];
      const [ours, theirs] = await alternate(
        5,
        async () => 1000 * Number(await kernel.value(timing(threads))),
        () => (missing ? NaN : 1000 * Number(execFileSync("Rscript", script))),
      );
      yield {
        name: `SIR filter written in a cell, 1,000 particles, ${threads} thread${threads > 1 ? "s" : ""}`,
        peer: "dust2's compiled sir",
        unit: "ms",
        ours,
        ...(missing ? { missing } : { theirs, ratio: theirs / ours }),
        target: { atLeast: 1.2 },
      };
    }
  } finally {
    await kernel.stop();
  }
}
