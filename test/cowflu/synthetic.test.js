import { cowflu_fixed_inputs, cowflu_outbreak_data, cowflu_synthetic_data, herd_stats } from "byre";
import { expect, test } from "vitest";
import { range, sum } from "./support.js";

const data = cowflu_synthetic_data();

test("the synthetic nation is of national size, and fits the default inputs", () => {
  const inputs = cowflu_fixed_inputs(data);
  expect(inputs.n_regions).toBe(48);
  expect(inputs.n_herds / 36_000).toBeCloseTo(1, 1);
  expect(sum(inputs.n_cows_per_herd) / 9e6).toBeCloseTo(1, 0);
  expect(herd_stats(inputs.start_herd, data).state).toBe("TEXAS");
});

test("its outbreaks are an epidemic over the published weeks", () => {
  const table = cowflu_outbreak_data(data.outbreaks, data.states);
  expect(table.array("time")).toEqual(range(14, 58));
  expect(sum(table.array("positive_tests").flat())).toBeGreaterThan(100);
});

test("a seed decides it", () => {
  const text = ({ outbreaks, ...rest }) => JSON.stringify([rest, outbreaks.objects()]);
  expect(text(cowflu_synthetic_data({ seed: 1 })) === text(data)).toBe(true);
  expect(text(cowflu_synthetic_data({ seed: 2 })) === text(data)).toBe(false);
  expect(() => cowflu_synthetic_data({ seed: 0.5 })).toThrow(/'seed'/);
});
