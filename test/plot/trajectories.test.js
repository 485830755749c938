import { beforeAll, describe, expect, test } from "vitest";
import {
  dust_data,
  dust_system_create,
  dust_system_set_state_initial,
  dust_system_simulate,
} from "byre";
import { cowflu_fixed_inputs, cowflu_inputs, cowflu_synthetic_data, cows } from "byre";
import { Plot, plot_panels, plot_trajectories, plot_us_map } from "byre";
import { StateLayout } from "#lib/dust/model/layout.js";
import { labelledAxis, ResultArray, stateAxis } from "#lib/dust/result-array.js";
import { coloursOf, heightAt, panelsOf, parse, words } from "./look.js";

const layout = new StateLayout([
  { name: "I", shape: [] },
  { name: "cases", shape: [3], labels: ["TEXAS", "NEW MEXICO", "IDAHO"] },
]);

/** 101 runs at times 0 to 4, whose values are a formula of the row, run, time and group. */
function runs(value, groups) {
  const axes = [
    stateAxis(layout, layout.positions()),
    { name: "particle", length: 101 },
    ...(groups ? [labelledAxis("group", groups)] : []),
    labelledAxis("time", [0, 1, 2, 3, 4]),
  ];
  const n = groups?.length ?? 1;
  const data = new Float64Array(404 * n * 5).map((_, i) =>
    value(i % 4, (i >> 2) % 101, Math.floor(i / 404 / n), Math.floor(i / 404) % n),
  );
  return new ResultArray(data, axes);
}

const steady = runs((row) => row);
const rounded = (points) => points.map((point) => point.map((x) => Math.round(x) + 0));
const ends = (panel) =>
  panel.lines.map((line) => Math.round(heightAt(line, 4))).sort((a, b) => a - b);

describe("plot_trajectories", () => {
  test("draws the median inside the quantiles", () => {
    const squares = runs((_, run, time) => (time * run ** 2) / 400);
    const [panel] = panelsOf(plot_trajectories(squares, { variables: "I", intervals: [0.8, 0.2] }));
    const edges = panel.areas.map((area) =>
      rounded(area)
        .filter(([x]) => x === 4)
        .map(([, y]) => y),
    );
    expect(ends(panel)).toEqual([25]);
    expect(edges).toEqual([
      [36, 16],
      [81, 1],
    ]);
    expect(
      panelsOf(plot_trajectories(squares, { variables: "I", average: "mean" }))[0].lines[0][1][1],
    ).toBeCloseTo(33.5, 1);
    const lines = plot_trajectories(squares, { variables: "I", style: "lines", n_lines: 2 });
    expect(ends(panelsOf(lines)[0])).toEqual([0, 25, 25]);
  });

  test("sums regions within each run, before taking quantiles", () => {
    const opposed = runs((row, run) => [0, run, 100 - run, 0][row]);
    const [{ areas }] = panelsOf(plot_trajectories(opposed, { variables: "cases" }));
    expect(new Set(rounded(areas.flat()).map(([, y]) => y))).toEqual(new Set([100]));
  });

  test("chooses regions by name or index, and the largest with a note", () => {
    const some = plot_trajectories(steady, {
      variables: "cases",
      regions: ["new_mexico", 2, "Idaho"],
    });
    expect(ends(panelsOf(some)[0])).toEqual([5]);
    const top = plot_trajectories(steady, { variables: "cases", by: "region", top: 2 });
    expect(ends(panelsOf(top)[0])).toEqual([2, 3]);
    expect(words(top)).toEqual(
      expect.arrayContaining(["Idaho", "New Mexico", "The 2 largest of 3 are shown."]),
    );
  });

  test("compares groups and scenarios, whose data is drawn once", () => {
    const grouped = runs((_, __, time, group) => time * (group + 1), [0, 1]);
    expect(panelsOf(plot_trajectories(grouped, { variables: "I" })).map(ends)).toEqual([[4], [8]]);
    const figure = plot_trajectories(
      { low: runs(() => 2), high: runs(() => 9) },
      {
        variables: "I",
        data: [{ time: 1, n: 5 }],
        labels: { high: "No testing", I: "Infectious" },
      },
    );
    expect(panelsOf(figure).map(ends)).toEqual([[2, 9]]);
    expect(rounded(panelsOf(figure)[0].dots)).toEqual([[1, 5]]);
    expect(words(figure)).toEqual(expect.arrayContaining(["low", "No testing", "Infectious"]));
  });

  test("pools groups into one set of runs", () => {
    const grouped = runs((_, __, time, group) => time * [1, 2, 9][group], [0, 1, 2]);
    const figure = plot_trajectories(grouped, { variables: "I", pool_groups: true });
    expect(panelsOf(figure).map(ends)).toEqual([[8]]);
    expect(words(figure)).toContain("median of 303 runs");
    expect(String(plot_us_map(grouped, { pool_groups: true }))).toContain("TX 16");
  });

  test("shows dates, a forecast's start, a log scale and a single time", () => {
    const forecast = { time: [], predicted: [false, false, true, true, true], state: steady };
    const dated = plot_trajectories(forecast, { start_date: "2024-12-16", time_unit: "week" });
    expect(words(dated).join()).toMatch(/start of forecast.*Dec.*Jan/);
    expect(
      words(
        plot_trajectories(
          runs((_, __, time) => 10 ** time - 1),
          { log: true },
        ),
      ),
    ).toEqual(expect.arrayContaining(["0", "10", "1,000"]));
    const once = new ResultArray(steady.data.slice(0, 404), [
      ...steady.axes.slice(0, 2),
      labelledAxis("time", [3]),
    ]);
    expect(
      coloursOf(plot_trajectories(once, { variables: "cases" })).get("#2a62c9"),
    ).toBeGreaterThan(25);
  });

  test("adds the user's marks to each panel", () => {
    const figure = plot_panels(steady, { variables: "cases", marks: [Plot.dot([[2, 1]])] });
    expect(panelsOf(figure).map(({ dots }) => rounded(dots).join())).toEqual(["2,1", "2,1", "2,1"]);
  });

  test("leaves a gap where a run is not a number", () => {
    const broken = runs((_, run, time) => (time === 2 && run === 0 ? NaN : 1));
    const figure = plot_trajectories(broken, { variables: "I" });
    expect(panelsOf(figure)[0].lines).toHaveLength(2);
    expect(String(figure)).not.toContain("NaN");
  });
});

describe("data", () => {
  const dots = (data, options, x = steady) =>
    panelsOf(plot_trajectories(x, { variables: "cases", data, ...options })).map((panel) =>
      rounded(panel.dots),
    );
  const lists = [
    { time: 3, n: [0, 2, 1] },
    { time: 1, n: [4, 0, 1] },
  ];
  const rows = [
    { time: 1, State: "texas", n: 4 },
    { time: 1, State: "Idaho", n: 1 },
    { time: 3, State: "Idaho", n: 1 },
    { time: 3, State: "New Mexico", n: 2 },
  ];

  test.each([
    ["arrays by region", lists],
    ["a row for each region", rows],
    ["dust_data's entries", dust_data(lists.toReversed())],
  ])("as %s is summed and transformed as the runs are", (_, data) => {
    expect(dots(data)).toEqual([
      [
        [1, 5],
        [3, 3],
      ],
    ]);
    expect(dots(data, { transform: "cumulative" })).toEqual([
      [
        [1, 5],
        [3, 8],
      ],
    ]);
    expect(dots(data, { transform: "any" })).toEqual([
      [
        [1, 2],
        [3, 3],
      ],
    ]);
    expect(dots(data, { regions: ["Idaho"] })).toEqual([
      [
        [1, 1],
        [3, 1],
      ],
    ]);
  });

  test("that is missing has no dot", () => {
    expect(
      dots([
        { time: 1, n: null },
        { time: 2, n: 3 },
      ]),
    ).toEqual([[[2, 3]]]);
  });

  test("in groups 1 and 2 goes with the first and second groups of a simulation", () => {
    const data = [2, 1].map((group) => ({ time: 1, group, n: 10 * group }));
    expect(
      dots(
        data,
        {},
        runs(() => 1, [0, 1]),
      ),
    ).toEqual([[[1, 10]], [[1, 20]]]);
  });

  test("goes only with the variable that it measures", () => {
    const options = { variables: ["I", "cases"], by: "none" };
    expect(dots([{ time: 1, n: 2 }], options)).toEqual([[[1, 2]], []]);
    expect(dots([{ time: 1, n: 2, Cases: 3 }], options)).toEqual([[], [[1, 3]]]);
    expect(dots([{ time: 1, n: 2 }], { ...options, observed: { cases: "n" } })).toEqual([
      [],
      [[1, 2]],
    ]);
  });
});

test("plot_panels gives each region a panel, and 'any' is the share of runs so far", () => {
  const early = runs((row, run, time) => Number(time === 1 && run < 20 * row));
  const figure = plot_panels(early, { variables: "cases", transform: "any" });
  expect(panelsOf(figure).map(ends)).toEqual([[20], [40], [59]]);
  expect(words(figure).filter((word) => /Texas|Mexico|Idaho/.test(word))).toEqual([
    "Texas",
    "New Mexico",
    "Idaho",
  ]);
});

describe("plot_us_map", () => {
  const listed = (...args) =>
    parse(plot_us_map(...args))
      .querySelector("desc")
      .textContent.split("\n")[2];

  test("takes states in any spelling, from any kind of source", () => {
    expect(listed({ texas: 3, CA: 12_345, "08": 0.5, Ohio: null })).toBe("CA 12.3K, TX 3, CO 0.5");
    expect(listed(new Map([["Alaska", -2]]))).toBe("AK −2");
    expect(listed([{ State: "NEW YORK", herds: 7 }])).toBe("NY 7");
    expect(listed(new Float64Array(48).fill(1, 47))).toBe("WY 1");
    expect(listed(steady, { transform: "cumulative", time: 2 })).toBe("ID 9, NM 6, TX 3");
    expect(
      listed(
        runs((row, run) => Number(run > 0 && row === 1)),
        { transform: "any" },
      ),
    ).toBe("TX >99%");
  });

  test("colours the state itself", () => {
    const area = (state) =>
      coloursOf(plot_us_map({ [state]: 1 }, { annotate: false })).get("#800026");
    // Texas covers 696 thousand square kilometres and Colorado 270, and the projection keeps areas.
    expect(area("Texas") / area("Colorado")).toBeCloseTo(696 / 270, 0);
  });
});

describe("a national simulation", () => {
  let out;
  beforeAll(async () => {
    const inputs = cowflu_fixed_inputs(await cowflu_synthetic_data());
    const rates = { alpha: 0.06, beta: 1.9, gamma: 1.1, sigma: 1, asc_rate: 0.65, dispersion: 1 };
    const sys = dust_system_create(cows(), cowflu_inputs({ ...rates, inputs }), {
      n_particles: 5,
      seed: 1,
    });
    dust_system_set_state_initial(sys);
    out = await dust_system_simulate(sys, [...Array(41).keys()], { index_state: ["I_region"] });
  });

  test("gives panels and a map that are small enough to keep in a notebook", () => {
    const [panels, map] = [plot_panels(out), plot_us_map(out)];
    expect(panelsOf(panels)).toHaveLength(48);
    expect(String(panels).length).toBeLessThan(130_000);
    expect(String(map).length).toBeLessThan(45_000);
  });
});

test.each([
  [() => plot_trajectories(Promise.resolve()), /Await it first/],
  [() => plot_trajectories(steady, { variables: "case" }), /Did you mean 'cases'/],
  [() => plot_trajectories(steady, { regions: ["Texs"] }), /Did you mean 'Texas'/],
  [() => plot_trajectories(steady, { intervals: [95] }), /'intervals'.*at most 1.*95/],
  [() => plot_trajectories(steady, { top: 2 }), /by: "region"/],
  [() => plot_trajectories(steady, { start_date: "1/2/24" }), /'start_date'/],
  [() => plot_trajectories(steady, { labels: { I: 3 } }), /'labels.I'/],
  [() => plot_trajectories(steady, { data: [{ day: 1 }] }), /no column 'time'/],
  [() => plot_trajectories(steady, { data: [{ time: 1, a: 1, b: 2 }] }), /'observed'.*a, b/],
  [() => plot_panels(steady, { variables: "cases", data: [{ time: 1, n: 1 }] }), /not by region/],
  [() => plot_panels(steady, { data: [{ time: 1, state: "Idho", cases: 1 }] }), /"Idho".*'Idaho'/],
  [() => plot_trajectories({ a: steady, b: runs(() => 1, [0, 1]) }), /same.*'a' and 'b'/],
  [() => plot_trajectories(runs(() => 1, [...Array(101).keys()])), /202 series/],
  [() => plot_us_map({ Texsa: 1 }), /"Texsa" is not a US state.*'Texas'/],
  [() => plot_us_map({ TX: 1, Texas: 2 }), /more than one value/],
  [() => plot_us_map([1, 2]), /must be 48/],
  [() => plot_us_map(steady, { time: 9 }), /'time'.*0 to 4/],
  [() => plot_us_map({ TX: 1 }, { domain: [2, 1] }), /'domain'/],
])("bad input is named: %#", (draw, message) => expect(draw).toThrow(message));
