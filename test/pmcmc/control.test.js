import { retentionOf } from "#lib/pmcmc/control.js";
import { adaptive_proposal_control, pmcmc_control } from "byre";
import fc from "fast-check";
import { expect, test } from "vitest";

test("the defaults are mcstate's", () => {
  expect(pmcmc_control({ n_steps: 10 })).toMatchObject({
    n_chains: 1,
    n_workers: 1,
    n_burnin: 0,
    rerun_every: Infinity,
    rerun_random: false,
    save_state: true,
    save_trajectories: false,
    filter_early_exit: false,
    adaptive_proposal: null,
  });
});

test("a control can be copied with changes", () => {
  const control = pmcmc_control({
    n_steps: 100,
    n_burnin: 40,
    n_steps_retain: 20,
    adaptive_proposal: true,
  });
  expect(pmcmc_control({ ...control })).toEqual(control);
  expect(() => pmcmc_control({ ...control, n_steps: 30 })).toThrow(/'n_burnin' must be below/);
});

test("thinning keeps as many steps as asked, after burn-in and up to the last", () => {
  const sizes = fc.tuple(fc.nat(50), fc.integer({ min: 1, max: 50 }), fc.nat(500));
  fc.assert(
    fc.property(sizes, ([n_burnin, n_steps_retain, spare]) => {
      const n_steps = n_burnin + 2 * n_steps_retain + spare;
      const { first, stride, count } = retentionOf(
        pmcmc_control({ n_steps, n_burnin, n_steps_retain }),
      );
      expect(count).toBe(n_steps_retain);
      expect(first).toBeGreaterThan(n_burnin);
      expect(first + stride * (count - 1)).toBe(n_steps);
    }),
    { seed: 1 },
  );
});

test.each([
  [{ n_steps: undefined }, /'n_steps' must be a whole number/],
  [{ n_steps: 2.5 }, /'n_steps'.*2\.5/],
  [{ n_chain: 2 }, /Did you mean 'n_chains'/],
  [{ n_chains: 0 }, /'n_chains'/],
  [{ n_workers: 2 }, /'n_workers' must be at most n_chains \(1\)/],
  [{ n_chains: 2, n_workers: 2, n_threads_total: 3 }, /multiple of n_workers/],
  [{ n_burnin: 100 }, /'n_burnin' must be below n_steps/],
  [{ n_burnin: 10, n_steps_retain: 75 }, /Keep all 90, or at most 45/],
  [{ n_burnin: 10, n_steps_retain: 91 }, /'n_steps_retain'.*from 1 to 90/],
  [{ rerun_every: 0 }, /'rerun_every'/],
  [{ seed: NaN }, /'seed'/],
  [{ save_state: "yes" }, /'save_state' must be true or false/],
  [{ save_trajectories: "I" }, /array of variable names/],
  [{ adaptive_proposal: 1 }, /'adaptive_proposal'/],
  [{ adaptive_proposal: { forget: 0.1 } }, /no option 'forget'/],
  [{ checkpoint: true }, /'checkpoint'/],
])("refuses %j", (options, message) => {
  expect(() => pmcmc_control({ n_steps: 100, ...options })).toThrow(message);
});

test.each([
  { acceptance_target: 1 },
  { forget_rate: 1 },
  { initial_scaling: 0 },
  { adapt_end: -1 },
  { scaling_increment: NaN },
])("adaptive_proposal_control refuses %j", (options) => {
  expect(() => adaptive_proposal_control(options)).toThrow(Object.keys(options)[0]);
});
