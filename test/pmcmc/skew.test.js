import { apply_parameter_skew, pmcmc_parameter, pmcmc_parameters } from "byre";
import { expect, test } from "vitest";

const rates = [0.03, 0.02, 0.02, 0.01, 0.04, 0.05];
const closeTo = (values) => values.map((value) => expect.closeTo(value, 8));

test("rotating gives NHSRtt's values", () => {
  expect(apply_parameter_skew(rates, 1.05)).toEqual(
    closeTo([0.03, 0.01904762, 0.01952381, 0.01, 0.041, 0.0525]),
  );
});

test("the uniform method steps at the pivot", () => {
  expect(apply_parameter_skew(rates, 2, { skew_method: "uniform" })).toEqual(
    closeTo([0.03, 0.01, 0.01, 0.02, 0.08, 0.1]),
  );
});

test.each([
  [1, [1, 1, 4 / 3, 5 / 3, 2]],
  [4, [1, 0.5, 2 / 3, 5 / 6, 1]],
  [2.5, [1, 0.5, 5 / 6, 4 / 3, 2]],
])("a pivot at %s", (pivot_bin, expected) => {
  expect(apply_parameter_skew([1, 1, 1, 1, 1], 2, { pivot_bin })).toEqual(closeTo(expected));
});

test("a skew of 1, or two bins, changes nothing", () => {
  expect(apply_parameter_skew(rates, 1)).toEqual(rates);
  expect(apply_parameter_skew(Float64Array.of(0.1, 0.2), 3)).toEqual([0.1, 0.2]);
});

test("it works inside a transform", () => {
  const pars = pmcmc_parameters([pmcmc_parameter("skew", 1.05)], [0.01], {
    transform: ({ skew }) => ({ rates: apply_parameter_skew(rates, skew) }),
  });
  expect(pars.model(pars.initial()).rates[5]).toBeCloseTo(0.0525, 10);
});

test.each([
  [[rates, 0], /'skew' must be a finite number above 0/],
  [[rates, [1, 2]], /'skew'/],
  [[rates, 2, { pivot_bin: 5.5 }], /'pivot_bin'.*from 1 to 5/],
  [[rates, 2, { skew_method: "rotat" }], /Did you mean 'rotate'/],
  [[[1, NaN, 2], 2], /params\[1\]/],
  [[0.1, 2], /'params' must be an array/],
])("refuses %j", (args, message) => {
  expect(() => apply_parameter_skew(...args)).toThrow(message);
});
