import * as aq from "arquero";
import { display_symbol, pmcmc_parameter, pmcmc_parameters, set_seed } from "byre";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const a = pmcmc_parameter("a", 0.1, { min: 0, max: 1, prior: Math.log });
const b = pmcmc_parameter("b", 0, {
  prior: (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI),
});
const c = pmcmc_parameter("c", 3, { mean: 4 });
const vcv = [
  [1, 0.5],
  [0.5, 2],
];

test("the worked example", () => {
  const pars = pmcmc_parameters([a, b], vcv);
  expect(pars.initial()).toEqual({ a: 0.1, b: 0 });
  expect(pars.model(pars.initial())).toEqual({ a: 0.1, b: 0 });
  expect(pars.names()).toEqual(["a", "b"]);
  expect(pars.vcv()).toEqual(vcv);
  expect(pars.summary().objects()).toEqual([
    { name: "a", min: 0, max: 1, discrete: false, integer: false },
    { name: "b", min: -Infinity, max: Infinity, discrete: false, integer: false },
  ]);
  expect(pars.prior(pars.initial())).toBeCloseTo(-1.903643, 6);
  expect(pars.prior([0.1, 0])).toBe(pars.prior({ b: 0, a: 0.1 }));
  expect(pars[display_symbol]()["text/plain"]).toMatch(/b +0 +-Infinity +Infinity +1\.41 +given/);
});

test("parameters may be keyed, and the proposal may be variances or a table", () => {
  expect(pmcmc_parameters({ a, c }, [1, 2]).vcv()).toEqual([
    [1, 0],
    [0, 2],
  ]);
  expect(pmcmc_parameters([a, c], [1, 2]).mean()).toEqual({ a: 0.1, c: 4 });
  expect(pmcmc_parameters([a, b], aq.table({ a: [1, 0.5], b: [0.5, 2] })).vcv()).toEqual(vcv);
});

describe("propose", () => {
  const confined = (x, options) => {
    const pars = pmcmc_parameters([pmcmc_parameter("x", 1, options)], [1]);
    return pars.propose([x], { scale: 0 }).x;
  };

  test.each([
    [2.5, { integer: true }, 2],
    [-2.5, { discrete: true }, -2],
    [3.5, { integer: true }, 4],
    [-7.3, { min: 0, max: 1 }, 0.7],
    [2.4, { min: 0, max: 1 }, 0.4],
    [6, { min: 1, max: 5 }, 4],
    [0, { min: 1, max: 5 }, 2],
    [10, { min: 1, max: 5 }, 2],
    [5, { min: 1, max: 5 }, 5],
    [-2, { min: 0 }, 2],
    [5, { max: 3 }, 1],
    [7, { min: 1, max: 1 }, 1],
  ])("brings %s under %j to %s", (x, options, expected) => {
    expect(confined(x, options)).toBeCloseTo(expected, 12);
  });

  test("always lands within the bounds, and on a whole number if it must", () => {
    const number = (min, max) => fc.double({ min, max, noNaN: true });
    fc.assert(
      fc.property(
        number(-1e9, 1e9),
        number(-9, 1),
        number(1, 9),
        fc.boolean(),
        (x, min, max, integer) => {
          const landed = confined(x, { min, max, integer });
          return landed >= min && landed <= max && (!integer || Number.isInteger(landed));
        },
      ),
      { seed: 1, numRuns: 500 },
    );
  });

  test("scale multiplies the variance, and is ignored beside vcv", () => {
    const pars = pmcmc_parameters([b, c], vcv);
    const step = (options) => (set_seed(1), pars.propose([0, 0], options));
    expect(step({ scale: 10 }).c).toBeCloseTo(step().c * Math.sqrt(10), 12);
    expect(step({ scale: 0 })).toEqual({ b: 0, c: 0 });
    expect(step({ scale: 10, vcv })).toEqual(step());
  });

  test("steps have the proposal's covariance, whatever the units", () => {
    const pars = pmcmc_parameters(
      [b, c],
      [
        [1e-20, 0.6e-5],
        [0.6e-5, 1e10],
      ],
    );
    set_seed(2);
    const steps = Array.from({ length: 4000 }, () => pars.propose([0, 0]));
    const moment = (f) => steps.reduce((sum, step) => sum + f(step), 0) / steps.length;
    expect(Math.abs(moment((s) => s.b * s.b) / 1e-20 - 1)).toBeLessThan(0.1);
    expect(Math.abs(moment((s) => s.c * s.c) / 1e10 - 1)).toBeLessThan(0.1);
    expect(Math.abs(moment((s) => s.b * s.c) / 1e-5 - 0.6)).toBeLessThan(0.08);
  });

  test("a semi-definite proposal moves only where it can", () => {
    const still = pmcmc_parameters([a, c], [0, 1]).propose([0.1, 3]);
    expect(still.a).toBe(0.1);
    expect(still.c).not.toBe(3);
    const tied = pmcmc_parameters(
      [b, c],
      [
        [1, 2],
        [2, 4],
      ],
    ).propose([0, 0]);
    expect(tied.c).toBeCloseTo(2 * tied.b, 12);
  });
});

test("fix drops priors and proposal rows, and puts the values back in order", () => {
  const full = [
    [1, 0.1, 0.2],
    [0.1, 2, 0.3],
    [0.2, 0.3, 3],
  ];
  const all = pmcmc_parameters([a, b, c], full, { transform: Object.entries });
  const some = all.fix({ b: 9 });
  expect(some.names()).toEqual(["a", "c"]);
  expect(some.vcv()).toEqual([
    [1, 0.2],
    [0.2, 3],
  ]);
  expect(some.prior([0.5, 0])).toBe(Math.log(0.5));
  expect(some.fix({ a: 7 }).model([1])).toEqual([
    ["a", 7],
    ["b", 9],
    ["c", 1],
  ]);
  expect(all.names()).toEqual(["a", "b", "c"]);
});

const pair = pmcmc_parameters([a, b], vcv);
const contradictory = [
  [1, 0.9, -0.9],
  [0.9, 1, 0.9],
  [-0.9, 0.9, 1],
];

test.each([
  [/'name'/, () => pmcmc_parameter(1, 0)],
  [/'x.initial'.*from 0 to 1, but is 2/, () => pmcmc_parameter("x", 2, { min: 0, max: 1 })],
  [/'x.initial' must be a finite number, but is NaN/, () => pmcmc_parameter("x", NaN)],
  [/'x.max'.*at least 1/, () => pmcmc_parameter("x", 0, { min: 1, max: 0 })],
  [/'x.mean'/, () => pmcmc_parameter("x", 0, { min: 0, mean: -1 })],
  [/disagree/, () => pmcmc_parameter("x", 0, { integer: true, discrete: false })],
  [/none lies/, () => pmcmc_parameter("x", 0.5, { min: 0.2, max: 0.8, integer: true })],
  [/Did you mean 'prior'/, () => pmcmc_parameter("x", 0, { priors: Math.log })],
  [/gives -Infinity at its initial/, () => pmcmc_parameter("x", 0, { prior: Math.log })],
  [/prior of 'x' failed/, () => pmcmc_parameter("x", 0, { prior: (x) => x.y.z })],
  [/'prior' must be a function/, () => pmcmc_parameter("x", 0, { prior: 1 })],
  [/one or more pmcmc_parameter/, () => pmcmc_parameters([], [])],
  [/one or more pmcmc_parameter/, () => pmcmc_parameters(a, [1])],
  [/declares 'a' twice/, () => pmcmc_parameters([a, a], vcv)],
  [/'a' under the key 'x'/, () => pmcmc_parameters({ x: a }, [1])],
  [/2 by 2 covariance matrix for a, b/, () => pmcmc_parameters([a, b], [[1]])],
  [
    /proposal\[0\]\[1\].*NaN/,
    () =>
      pmcmc_parameters(
        [a, b],
        [
          [1, NaN],
          [0, 1],
        ],
      ),
  ],
  [
    /not symmetric.*a and b is 0.5 above.*0.4 below/,
    () =>
      pmcmc_parameters(
        [a, b],
        [
          [1, 0.5],
          [0.4, 1],
        ],
      ),
  ],
  [/semi-definite: the variance of b is negative/, () => pmcmc_parameters([a, b], [1, -1])],
  [
    /semi-definite: the covariance of a and b/,
    () =>
      pmcmc_parameters(
        [a, b],
        [
          [1, 2],
          [2, 1],
        ],
      ),
  ],
  [/semi-definite: its correlations contradict/, () => pmcmc_parameters([a, b, c], contradictory)],
  [/all zeros/, () => pmcmc_parameters([a, b], [0, 0])],
  [/in the order a, b/, () => pmcmc_parameters([a, b], aq.table({ b: [1, 0], a: [0, 1] }))],
  [/'transform' must be a function/, () => pmcmc_parameters([a], [1], { transform: 1 })],
  [/'aa', which is not a parameter. Did you mean 'a'/, () => pair.prior({ aa: 1, b: 0 })],
  [/'theta.b'.*undefined/, () => pair.model({ a: 1 })],
  [/one value for each of a, b/, () => pair.propose([1])],
  [/prior of 'a' gives NaN at -1/, () => pair.prior([-1, 0])],
  [/'bb', which is not a parameter/, () => pair.fix({ bb: 1 })],
  [/Leave at least one/, () => pair.fix({ a: 1, b: 1 })],
])("refuses with %s", (message, attempt) => {
  expect(attempt).toThrow(message);
});
