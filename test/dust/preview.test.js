import {
  dust_filter_create,
  dust_likelihood_last_snapshots,
  dust_likelihood_last_state,
  dust_likelihood_last_trajectories,
  dust_likelihood_rng_state,
  dust_likelihood_run,
} from "byre";
import { expect, test } from "vitest";
import { expected, sir } from "./support.js";

/** The SIR model with a preview, which takes the step on a spare particle. */
function previewing(counts) {
  return {
    name: "sir",
    default_dt: 1,
    has_compare: true,
    has_deterministic: false,
    previews: () => true,
    resolvePars: (given, current) => sir.resolvePars(given, current),
    layout: (pars) => sir.layout(pars),
    storageBytes: (pars, n) => sir.storageBytes(pars, n),
    prepareData: (row, pars) => sir.prepareData(row, pars),
    attach(pars, storage) {
      const real = sir.attach(pars, storage);
      const buffer = new ArrayBuffer(sir.storageBytes(pars, 1));
      const spare = sir.attach(pars, { buffer, nParticles: 1, dt: storage.dt });
      const all = sir.layout(pars).positions();
      return {
        ...real,
        advance(particle, step, nSteps, rng) {
          counts.steps += nSteps;
          real.advance(particle, step, nSteps, rng);
        },
        preview(particle, step, data, rng) {
          real.read(particle, all, new Float64Array(buffer), 0);
          spare.advance(0, step, 1, rng);
          return spare.compare(0, step + 1, data, rng);
        },
      };
    },
  };
}

// Two groups, with gaps of several steps and missing values among the single steps.
const data = [1, 2].flatMap((group) =>
  expected.data
    .filter(({ time }) => time <= 30 && time % 7 !== 0)
    .map(({ time, incidence }) => ({
      time,
      group,
      incidence: time % (group + 4) ? incidence : null,
    })),
);

async function everything(generator, n_threads) {
  const filter = dust_filter_create(generator, 0, data, { n_particles: 200, seed: 3, n_threads });
  const options = { save_trajectories: true, save_snapshots: [3, 30] };
  return [
    await dust_likelihood_run(filter, [expected.pars, { beta: 0.4 }], options),
    dust_likelihood_last_state(filter).data,
    dust_likelihood_last_trajectories(filter).data,
    dust_likelihood_last_snapshots(filter).data,
    dust_likelihood_rng_state(filter),
  ].map((part) => Array.from(part).join());
}

test("previewing spares the steps of particles that die, and changes no result", async () => {
  const counts = { steps: 0 };
  const plain = await everything(sir, 1);
  expect(await everything(previewing(counts), 1)).toEqual(plain);
  expect(counts.steps).toBeLessThan(0.9 * 2 * 200 * 30);
  expect(await everything(previewing(counts), 2)).toEqual(plain);
});
