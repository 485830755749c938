import { inspect } from "node:util";
import { pack } from "#lib/capture/pack.js";
import { unpack } from "#lib/capture/unpack.js";
import {
  display_symbol,
  pmcmc,
  pmcmc_combine,
  pmcmc_control,
  pmcmc_diagnostics,
  pmcmc_parameter,
  pmcmc_parameters,
  pmcmc_sample,
  pmcmc_thin,
} from "byre";
import { describe, expect, test } from "vitest";
import { contents, likelihoodOf, mean, sirFilter, sirPars } from "./examples.js";

const fitSir = (control) =>
  pmcmc(sirPars(), sirFilter(), {
    control: { n_steps: 30, seed: 1, save_trajectories: true, ...control },
  });
const [two, other] = [await fitSir({ n_chains: 2 }), await fitSir({ seed: 2 })];

/** Everything that a fit holds about one sample. */
function sampleOf(fit, i) {
  const rows = [0, 1, 2, 3, 4];
  return [
    fit.iteration[i],
    fit.theta(i),
    fit.draws("log_posterior")[i],
    rows.map((row) => fit.state.get(row, i)),
    fit.trajectories.time.map((_, t) => rows.map((row) => fit.trajectories.state.get(row, i, t))),
  ];
}

describe("the summary", () => {
  const fitNormal = (variance, control, { name = "x", initial } = {}) => {
    const pars = pmcmc_parameters([pmcmc_parameter(name, 0)], [variance]);
    const filter = likelihoodOf([name], (theta) => -(theta[name] ** 2) / 2);
    return pmcmc(pars, filter, {
      control: { n_steps: 300, n_chains: 2, seed: 1, ...control },
      initial,
    });
  };

  test("of a good fit has its statistics and no warning", async () => {
    const fit = await fitNormal(6, { n_steps: 2000 });
    const draws = fit.draws("x");
    const sorted = draws.toSorted();
    expect(fit.summary().objects()).toEqual([
      {
        name: "x",
        mean: expect.closeTo(mean(draws), 12),
        sd: Math.sqrt(fit.vcv()[0][0]),
        q2_5: expect.closeTo(0.025 * sorted[99] + 0.975 * sorted[100], 10),
        median: (sorted[1999] + sorted[2000]) / 2,
        q97_5: expect.closeTo(0.975 * sorted[3899] + 0.025 * sorted[3900], 10),
        ...pmcmc_diagnostics([draws.slice(0, 2000), draws.slice(2000)]),
      },
    ]);
    expect(fit.warnings()).toEqual([]);
    expect(inspect(fit)).toMatch(
      /^MCMC fit: 4,000 samples from 2 chains\n.*R-hat.*\nx .*\nAcceptance rate: 4\d% \(by chain: 4\d%, 4\d%\)\.$/,
    );
  });

  test("warns of chains that disagree, few effective samples and timid steps", async () => {
    const fit = await fitNormal(1e-4, {}, { initial: [[-2, 2]] });
    expect(fit.warnings()).toEqual([
      expect.stringMatching(/^Chains 1, 2 accepted over 70%/),
      expect.stringMatching(/^R-hat is above 1.01 for x/),
      expect.stringMatching(/^The effective sample size is below 200/),
    ]);
    expect(inspect(fit)).toMatch(/Warning: R-hat/);
  });

  test("warns of chains that never move, with no NaN", async () => {
    const fit = await fitNormal(1e20);
    expect(fit.warnings().join()).toMatch(/accepted under 5%.*too few, or too alike/);
    expect(inspect(fit)).not.toMatch(/NaN/);
    expect(inspect(await fitNormal(1, { n_steps: 1, n_chains: 1 }))).not.toMatch(/NaN/);
  });

  test("shows a name as text", async () => {
    const html = (await fitNormal(1e-4, { n_steps: 20 }, { name: "<b>x" }))[display_symbol]()[
      "text/html"
    ];
    expect(html).toContain("&#60;b&#62;x");
    expect(html).not.toContain("<b>");
  });
});

test("pmcmc_thin counts iterations in each chain, and thins all that was saved", () => {
  const thinned = pmcmc_thin(two, { burnin: 9, thin: 4 });
  const steps = [10, 14, 18, 22, 26, 30];
  expect(Array.from(thinned.iteration)).toEqual([...steps, ...steps]);
  expect(sampleOf(thinned, 7)).toEqual(sampleOf(two, 43));
  expect(contents(pmcmc_thin(two))).toEqual(contents(two));
  expect(Array.from(pmcmc_thin(thinned, { thin: 8 }).iteration)).toEqual([10, 18, 26, 10, 18, 26]);
});

test("pmcmc_sample draws whole samples from every chain, with replacement", () => {
  const drawn = pmcmc_sample(two, 100, { burnin: 25, seed: 1 });
  const source = Array.from(drawn.chain, (chain, i) => 30 * (chain - 1) + drawn.iteration[i] - 1);
  expect(new Set(source)).toEqual(new Set([25, 26, 27, 28, 29, 55, 56, 57, 58, 59]));
  source.forEach((from, i) => expect(sampleOf(drawn, i)).toEqual(sampleOf(two, from)));
  expect(contents(pmcmc_sample(two, 100, { burnin: 25, seed: 1 }))).toEqual(contents(drawn));
  expect(drawn.summary().get("rhat", 0)).toBeNull();
});

test("pmcmc_combine numbers the chains afresh, and notices the same chain twice", () => {
  const all = pmcmc_combine(other, two);
  expect(all.chains.map(({ chain }) => chain)).toEqual([1, 2, 3]);
  expect([all.chain[0], all.chain[30], all.chain[89]]).toEqual([1, 2, 3]);
  expect(sampleOf(all, 5)).toEqual(sampleOf(other, 5));
  expect(sampleOf(all, 75)).toEqual(sampleOf(two, 45));
  expect(contents(pmcmc_combine([other, two]))).toEqual(contents(all));
  expect(contents(pmcmc_combine({ samples: [other, two] }))).toEqual(contents(all));
  expect(all.warnings().join()).not.toMatch(/are the same/);
  expect(pmcmc_combine(other, other).warnings().join()).toMatch(/Chains 1 and 2 are the same/);
});

test("a fit, its parameters and a control travel whole", async () => {
  const rate = 10;
  const pars = pmcmc_parameters(
    [
      pmcmc_parameter("beta", 0.2, { min: 0, prior: (x) => -rate * x }),
      pmcmc_parameter("period", 9),
    ],
    [1e-3, 1],
    { transform: ({ beta, period }) => ({ beta, gamma: 1 / period }) },
  ).fix({ period: 10 });
  const control = pmcmc_control({
    n_steps: 20,
    n_burnin: 5,
    seed: 1,
    adaptive_proposal: true,
    save_trajectories: ["I"],
  });
  const fit = await pmcmc(pars, sirFilter(), { control });
  const copy = await unpack(pack(fit).bytes);
  expect(contents(copy)).toEqual(contents(fit));
  expect(inspect(copy)).toBe(inspect(fit));
  expect(contents(await pmcmc(copy.parameters, copy.filter, { control: copy.control }))).toEqual(
    contents(fit),
  );
});

test.each([
  [/'burnin' must be below the last iteration \(30\)/, () => pmcmc_thin(two, { burnin: 30 })],
  [/'thin'.*at least 1/, () => pmcmc_thin(two, { thin: 0 })],
  [/'burnin'.*at least 1/, () => pmcmc_thin(two, { burnin: 0 })],
  [/Await it first/, () => pmcmc_thin(Promise.resolve(two))],
  [/'n_sample'/, () => pmcmc_sample(two, 0)],
  [/at least two fits/, () => pmcmc_combine(two)],
  [/samples\[1\]' must be a fit/, () => pmcmc_combine(two, 3)],
  [/iterations differ/, () => pmcmc_combine(two, pmcmc_thin(other, { thin: 2 }))],
  [
    /saved trajectories differ/,
    async () => pmcmc_combine(two, await fitSir({ save_trajectories: false })),
  ],
  [/Combine first/, () => pmcmc_combine(two, pmcmc_sample(other, 30))],
  [/Did you mean 'beta'/, () => two.draws("betta")],
  [/'sample'.*from 0 to 59/, () => two.theta(60)],
])("refuses with %s", async (message, attempt) => {
  await expect(async () => attempt()).rejects.toThrow(message);
});
