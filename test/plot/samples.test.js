import { beforeAll, describe, expect, test } from "vitest";
import { dnorm, dust_example, dust_filter_create, rnorm, runif, with_seed } from "byre";
import { pmcmc, pmcmc_control, pmcmc_parameter, pmcmc_parameters, pmcmc_predict } from "byre";
import { plot_pairs, plot_panels, plot_posterior, plot_traces, plot_trajectories } from "byre";
import { DensityEstimate } from "#lib/plot/samples/density.js";
import { heightAt, panelsOf, words } from "./look.js";

describe("a density", () => {
  const estimate = (draw, known) =>
    new DensityEstimate({
      values: Float64Array.from(with_seed(1, draw)),
      integer: false,
      ...known,
    });

  test("of normal samples is the normal density", () => {
    const curve = estimate(() => rnorm(40_000)).curve();
    for (const [x, y] of curve) expect(Math.abs(y - dnorm(x))).toBeLessThan(0.015);
  });

  test.each([{ min: 0, max: 1 }, {}])(
    "neither sags at the bounds %o nor spills past them",
    (bounds) => {
      for (const [x, y] of estimate(() => runif(40_000), bounds).curve()) {
        expect(Math.abs(x - 0.5)).toBeLessThan(0.5 + 1e-9);
        expect(Math.abs(y - 1)).toBeLessThan(0.06);
      }
    },
  );

  test.each([Infinity, 1e9])("has a prior that is cut off at 0 and %d doubled", (max) => {
    const prior = (x) => Math.log(dnorm(x));
    const curve = estimate(() => runif(100), { min: 0, max, prior }).priorCurve();
    expect(heightAt(curve, 0.5)).toBeCloseTo(2 * dnorm(0.5), 3);
  });
});

describe("a table of samples", () => {
  const samples = Array.from({ length: 2001 }, (_, i) => ({
    a: i / 1000,
    b: 5 - i / 100,
    k: i % 3,
    fixed: 2,
  }));

  test("has its medians, intervals and correlations written out", () => {
    expect(words(plot_posterior(samples, { labels: { a: "α" } }))).toEqual(
      expect.arrayContaining([
        "α",
        "1.00 (0.05 to 1.95)",
        "−5.0 (−14.5 to 4.5)",
        "1 (0 to 2)",
        "2 (2 to 2)",
      ]),
    );
    expect(words(plot_pairs(samples, { parameters: ["a", "b", "fixed"] }))).toEqual(
      expect.arrayContaining(["r = −1.00", "constant"]),
    );
  });

  test("has a trace for each chain, in order of step", () => {
    const rows = [1, 2].flatMap((chain) =>
      [30, 10, 20].map((iteration) => ({ chain, iteration, a: chain * iteration })),
    );
    const [{ lines }] = panelsOf(plot_traces(rows));
    expect(lines.map((line) => Math.round(heightAt(line, 20)))).toEqual([20, 40]);
  });

  test("gives small figures however long it is", () => {
    const [a, b] = with_seed(1, () => [rnorm(12_000), rnorm(12_000)]);
    const rows = Array.from(a, (_, i) => ({ chain: i % 4, a: a[i], b: b[i] }));
    for (const plot of [plot_traces, plot_posterior, plot_pairs]) {
      expect(String(plot(rows)).length).toBeLessThan(40_000);
    }
    expect(words(plot_traces(rows)).at(-1)).toMatch(/Up to 400 evenly spaced samples/);
  });

  test.each([
    [() => plot_traces([]), /no samples/],
    [() => plot_traces(Promise.resolve()), /Await it first/],
    [() => plot_posterior([{ a: 1 }, { a: NaN }]), /Sample 1 of 'a' is NaN/],
    [() => plot_posterior(samples, { truth: { fixd: 1 } }), /Did you mean 'fixed'/],
    [() => plot_pairs(samples, { parameters: ["a"] }), /from 2 to 10/],
    [() => plot_pairs(samples, { title: 3 }), /'title'/],
  ])("is checked: %#", (draw, message) => expect(draw).toThrow(message));
});

describe("a fit", () => {
  const cases = [2, 4, 3, 6].map((incidence, i) => ({ time: i + 1, incidence }));
  const run = (save_trajectories) => {
    const filter = dust_filter_create(dust_example("sir"), 0, cases, { n_particles: 20 });
    const parameters = ["beta", "gamma"].map((name) =>
      pmcmc_parameter(name, 0.2, { min: 0, max: 1 }),
    );
    const proposal = [
      [0.01, 0],
      [0, 0.01],
    ];
    const control = pmcmc_control({ n_steps: 100, n_chains: 2, seed: 1, save_trajectories });
    return pmcmc(pmcmc_parameters(parameters, proposal), filter, { control });
  };
  let fit;
  beforeAll(async () => void (fit = await run(true)));

  test("shows its own R-hat, log posterior and priors", () => {
    const traces = words(plot_traces(fit, { truth: { beta: 0.3 } })).join();
    expect(traces).toContain(`beta,R-hat ${fit.summary().get("rhat", 0).toFixed(3)}`);
    expect(traces).toMatch(/chain 2,true value.*log_posterior/);
    expect(words(plot_posterior(fit))).toContain("prior");
    expect(words(plot_posterior(fit, { prior: false }))).not.toContain("prior");
    expect(words(plot_pairs(fit))).toEqual(expect.arrayContaining(["beta", "gamma"]));
  });

  test("brings its data to a figure of one variable, and to no other", () => {
    const [{ dots }] = panelsOf(plot_trajectories(fit, { variables: "cases_inc" }));
    expect(dots.map(([, y]) => Math.round(y))).toEqual([2, 4, 3, 6]);
    expect(words(plot_panels(fit)).join()).not.toContain("observed");
    expect(panelsOf(plot_trajectories(fit, { variables: "I", data: false }))[0].dots).toEqual([]);
  });

  test("gives a forecast to draw, or says how to save trajectories", async () => {
    const forecast = await pmcmc_predict(fit, [4, 5, 6], { prepend_trajectories: true });
    expect(words(plot_trajectories(forecast, { variables: "I" }))).toContain("start of forecast");
    const bare = await run(false);
    expect(() => plot_trajectories(bare)).toThrow(/save_trajectories: true/);
  });
});
