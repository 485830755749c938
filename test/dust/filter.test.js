import {
  dust_data,
  dust_filter_create,
  dust_filter_data,
  dust_likelihood_last_ess,
  dust_likelihood_last_snapshots,
  dust_likelihood_last_state,
  dust_likelihood_last_trajectories,
  dust_likelihood_rng_state,
  dust_likelihood_run,
  dust_likelihood_set_rng_state,
  dust_model,
  dust_unfilter_create,
  dust_unpack_index,
} from "byre";
import { Resampler } from "#lib/dust/filter/resample.js";
import fc from "fast-check";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { fourRows, range, sir, sirFilter } from "./support.js";

const twoGroups = ["a", "b"].flatMap((group, g) =>
  fourRows.map(({ time, incidence }) => ({ time, group, incidence: incidence + g })),
);

/** Each particle keeps the number that it starts with, and the data lists a log weight for each. */
function weighing(...rows) {
  const n = rows[0].length;
  const model = dust_model({
    state: ["id"],
    data: ["row"],
    initial() {},
    update() {},
    compare_data: ({ state, data }) => rows[data.row][state.id],
  });
  const data = rows.map((_, row) => ({ time: row + 1, row }));
  const filter = dust_filter_create(model, 0, data, { n_particles: n, seed: 1 });
  const initial = [range(0, n - 1)];
  return { filter, run: (options) => dust_likelihood_run(filter, {}, { initial, ...options }) };
}

describe("weights", () => {
  test("NaN is impossible, and the particle still counts", async () => {
    const { filter, run } = weighing([NaN, 1]);
    expect(await run()).toBeCloseTo(Math.log(Math.E / 2), 14);
    expect(Array.from(dust_likelihood_last_state(filter).data)).toEqual([1, 1]);
    expect(await weighing([NaN]).run()).toBe(-Infinity);
  });

  test("if every particle is impossible the result is −Infinity, and the run goes on", async () => {
    const { filter, run } = weighing([-Infinity, NaN, -Infinity], [-2, -5, -5]);
    expect(await run()).toBe(-Infinity);
    expect(dust_likelihood_last_ess(filter).objects()).toEqual([
      { time: 1, ess: 0, log_likelihood: -Infinity },
      { time: 2, ess: 3, log_likelihood: -2 },
    ]);
    expect(Array.from(dust_likelihood_last_state(filter).data)).toEqual([0, 0, 0]);
  });

  test("weights far below the smallest double keep their digits", async () => {
    const { filter, run } = weighing([-5000, -5000 + Math.log(3)]);
    expect(await run()).toBeCloseTo(-5000 + Math.log(2), 10);
    expect(dust_likelihood_last_ess(filter).get("ess")).toBeCloseTo(16 / 10, 10);
  });

  test("an infinite weight is an error", async () => {
    await expect(weighing([0, Infinity]).run()).rejects.toThrow(/infinite density at time 1/);
  });

  test("a minimum stops a run that has fallen below it", async () => {
    const { filter, run } = weighing([-1, -1], [-1, -1], [-1, -1]);
    expect(await run({ min_log_likelihood: -3 })).toBe(-3);
    expect(await run({ min_log_likelihood: -1.5 })).toBe(-Infinity);
    expect(dust_likelihood_last_ess(filter).numRows()).toBe(2);
    expect(() => dust_likelihood_last_state(filter)).toThrow(/stopped below/);
  });
});

describe("resampling", () => {
  function resample(weights, u) {
    const resampler = new Resampler(weights.length);
    resampler.weigh(Float64Array.from(weights, Math.log), 0);
    const ancestors = new Int32Array(weights.length);
    const nCopies = resampler.resample(u, ancestors, 0);
    return { ancestors: Array.from(ancestors), nCopies };
  }

  test("is systematic, and leaves survivors in place", () => {
    expect(resample([0.1, 0.2, 0.3, 0.4], 0.5)).toEqual({ ancestors: [3, 1, 2, 3], nCopies: 1 });
    const weights = fc.array(fc.nat(9), { minLength: 1, maxLength: 30, size: "max" });
    const property = fc.property(weights, fc.nat(999), (given, thousandths) => {
      fc.pre(given.some((weight) => weight > 0));
      const u = (thousandths + Math.SQRT1_2) / 1000;
      let total = 0;
      const sums = given.map((weight) => (total += weight));
      const textbook = given.map((_, k) =>
        sums.findIndex((s) => s >= ((u + k) * total) / given.length),
      );
      const { ancestors, nCopies } = resample(given, u);
      expect(ancestors.toSorted((a, b) => a - b)).toEqual(textbook);
      expect(ancestors.every((ancestor) => ancestors[ancestor] === ancestor)).toBe(true);
      expect(nCopies).toBe(given.length - new Set(textbook).size);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test("never picks an impossible particle, even by the most extreme draw", () => {
    for (const u of [2 ** -54, 1 - 2 ** -53]) {
      expect(new Set(resample([0, 0.1, 0.7, 0, 0], u).ancestors)).not.toContain(0);
      expect(Math.max(...resample([0, 0.1, 0.7, 0, 0], u).ancestors)).toBe(2);
    }
  });
});

describe("a filter", () => {
  test("takes a table or either prepared form, and a single observation", async () => {
    const forms = [fourRows.toReversed(), dust_data(fourRows), dust_filter_data(fourRows)];
    const expected = await dust_likelihood_run(sirFilter(), {});
    for (const data of forms) {
      expect(await dust_likelihood_run(sirFilter({}, data), {})).toBe(expected);
    }
    const single = sirFilter({}, [fourRows[0]]);
    expect(await dust_likelihood_run(single, {}, { save_trajectories: true })).toBeGreaterThan(-3);
    expect(dust_likelihood_last_trajectories(single).shape).toEqual([5, 100, 1]);
    expect(inspect(sirFilter())).toMatch(/Particle filter of sir\n.*\ndata +4 times, from 4 to 16/);
  });

  test("a missing row is the same as no row, run after run, in each group", async () => {
    const gappy = twoGroups.map((row, i) => (i === 1 ? { ...row, incidence: null } : row));
    const [both, full] = [sirFilter({}, gappy), sirFilter({}, twoGroups)];
    const short = sirFilter({}, fourRows.toSpliced(1, 1));
    for (let run = 0; run < 3; run++) {
      expect(await dust_likelihood_run(both, [{}, {}])).toEqual([
        await dust_likelihood_run(short, {}),
        (await dust_likelihood_run(full, [{}, {}]))[1],
      ]);
    }
  });

  test("each group is a lone filter on its own block of streams", async () => {
    const filter = sirFilter({}, twoGroups);
    const streams = dust_likelihood_rng_state(filter);
    expect(streams).toHaveLength(6528);
    const second = sirFilter({ seed: streams.slice(102 * 32, 103 * 32) }, twoGroups.slice(4));
    expect(await dust_likelihood_run(filter, [{}, { beta: 0.3 }])).toEqual([
      await dust_likelihood_run(sirFilter(), {}),
      await dust_likelihood_run(second, { beta: 0.3 }),
    ]);
    expect(dust_likelihood_last_ess(filter).array("group").join("")).toBe("abababab");

    const options = { index_group: [1], save_trajectories: true };
    const before = dust_likelihood_rng_state(filter).slice(0, 102 * 32);
    expect(await dust_likelihood_run(filter, [{ gamma: 0.2 }], options)).toEqual([
      await dust_likelihood_run(second, { gamma: 0.2 }, { save_trajectories: true }),
    ]);
    const paths = dust_likelihood_last_trajectories(filter);
    expect([paths.shape, paths.labels("group")]).toEqual([[5, 100, 1, 4], ["b"]]);
    expect(paths.data).toEqual(dust_likelihood_last_trajectories(second).data);
    expect(dust_likelihood_rng_state(filter).slice(0, 102 * 32)).toEqual(before);
  });

  test("shared data is the same as a copy for each group", async () => {
    const pars = [{}, { beta: 0.3 }];
    expect(await dust_likelihood_run(sirFilter({ shared_data: true, n_groups: 2 }), pars)).toEqual(
      await dust_likelihood_run(sirFilter({}, dust_data(fourRows, { multi: 2 })), pars),
    );
  });

  test("streams carry on, and can be put back; parameters carry on too", async () => {
    const filter = sirFilter();
    const streams = dust_likelihood_rng_state(filter);
    const first = await dust_likelihood_run(filter, { beta: 0.3, gamma: 0.2 });
    expect(await dust_likelihood_run(filter, null)).not.toBe(first);
    for (const pars of [null, { beta: 0.3 }]) {
      dust_likelihood_set_rng_state(filter, streams);
      expect(await dust_likelihood_run(filter, pars)).toBe(first);
    }
    expect(() => dust_likelihood_set_rng_state(filter, streams.slice(32))).toThrow(/must be 3264/);
  });

  test("runs that overlap take their turns", async () => {
    const [together, apart] = [sirFilter(), sirFilter()];
    const sets = [{ beta: 0.1 }, { beta: 0.2 }, { beta: 0.3 }];
    const expected = [];
    for (const pars of sets) expected.push(await dust_likelihood_run(apart, pars));
    expect(await Promise.all(sets.map((p) => dust_likelihood_run(together, p)))).toEqual(expected);
  });

  test("'initial' replaces the model's first state, or part of it", async () => {
    const expected = await dust_likelihood_run(sirFilter(), { I0: 3 });
    for (const initial of [[997, 3, 0, 0, 0], { S: 997, I: 3 }]) {
      expect(await dust_likelihood_run(sirFilter(), {}, { initial })).toBe(expected);
    }
  });

  test("a run that fails leaves the filter as it was", async () => {
    const [filter, twin] = [sirFilter(), sirFilter()];
    for (const each of [filter, twin]) await dust_likelihood_run(each, { beta: 0.3 });
    await expect(dust_likelihood_run(filter, { gamma: -1 })).rejects.toThrow(
      /100 particles failed/,
    );
    expect(() => dust_likelihood_last_state(filter)).toThrow(/no finished run/);
    expect(await dust_likelihood_run(filter, {})).toBe(await dust_likelihood_run(twin, {}));
  });

  test.each([
    [4, {}, /'time_start' must be before the first data time \(4\)/],
    [0.5, {}, /'time_start' must be a whole number/],
    [0, { n_particles: undefined }, /'n_particles'/],
    [0, { dt: 3 }, /'time' must be a multiple of dt \(3\), but is 4/],
    [0, { n_groups: 2 }, /'n_groups' .* set 'shared_data'/],
    [0, { shared_data: true }, /'n_groups'/],
  ])("starting at %s with %o is refused", (start, options, message) => {
    const create = () => dust_filter_create(sir, start, fourRows, { n_particles: 5, ...options });
    expect(create).toThrow(message);
  });

  test.each([
    [null, {}, fourRows, /first run needs 'pars'/],
    [{}, {}, twoGroups, /'pars' must be an array of 2 objects/],
    [[{}], { index_group: [0] }, twoGroups, /first run must be of all groups/],
    [{}, {}, [{ time: 1, cases: 2 }], /no column 'incidence'.* Its columns are time, cases/],
    [{}, {}, [{ time: 3, incidence: "<5" }], /at time 3: 'incidence' must be a number/],
    [{}, { save_snapshots: [5] }, fourRows, /'save_snapshots' .* times that the data has/],
    [{}, { save_snapshots: [8, 4] }, fourRows, /'save_snapshots' must be an increasing/],
    [{}, { index_state: [0, "S"] }, fourRows, /free of repeats/],
    [{}, { initial: [1, 2] }, fourRows, /'initial' has the shape \[2\]/],
    [{}, { save_history: true }, fourRows, /no option 'save_history'/],
  ])("running %o with %o (%#) is refused", async (pars, options, data, message) => {
    await expect(dust_likelihood_run(sirFilter({}, data), pars, options)).rejects.toThrow(message);
  });
});

describe("the last run", () => {
  /** A walk that carries its whole path, so that tracing has something to be checked against. */
  const remembering = dust_model({
    state: { x: [], path: [12] },
    data: ["y"],
    initial() {},
    update({ state, next, rng, time }) {
      next.x = next.path[time] = state.x + rng.normal();
    },
    compare_data: ({ state, data }) => -((state.x - data.y) ** 2),
  });
  const times = [1, 2, 5, 6, 7, 12];
  const data = [1, 2].flatMap((group) =>
    times.map((time) => ({ time, group, y: time === 5 + group ? null : time / 3 })),
  );

  test("trajectories and snapshots are each final particle's own past", async () => {
    const filter = dust_filter_create(remembering, 0, data, { n_particles: 30, seed: 1 });
    const options = { save_trajectories: true, index_state: ["x"], save_snapshots: [2, 7] };
    await dust_likelihood_run(filter, [{}, {}], options);
    const last = dust_likelihood_last_state(filter);
    const paths = dust_likelihood_last_trajectories(filter);
    const snapshots = dust_likelihood_last_snapshots(filter);
    expect([last, paths, snapshots].map(({ shape }) => shape.join())).toEqual([
      "13,30,2",
      "1,30,2,6",
      "13,30,2,2",
    ]);
    for (const group of [0, 1]) {
      for (const particle of range(0, 29)) {
        const past = (time) => last.get(time, particle, group);
        expect(times.map((_, i) => paths.get(0, particle, group, i))).toEqual(times.map(past));
        expect([0, 1].map((i) => snapshots.get(0, particle, group, i))).toEqual([2, 7].map(past));
      }
    }
    expect(new Set(paths.data.subarray(0, 30)).size).toBeLessThan(20);
  });

  test("the random particle is the same until the next run, and has its own stream", async () => {
    const filter = sirFilter();
    const streams = () => {
      const bytes = dust_likelihood_rng_state(filter);
      return { selection: bytes.slice(32, 64).join(), others: bytes.fill(0, 32, 64).join() };
    };
    const fresh = streams();
    await dust_likelihood_run(filter, {}, { save_trajectories: true });
    const ran = streams();
    const one = { select_random_particle: true };
    const state = dust_likelihood_last_state(filter, one);
    const path = dust_likelihood_last_trajectories(filter, one);
    expect([state.shape, path.shape]).toEqual([[5], [5, 4]]);
    expect(path.data.slice(15)).toEqual(state.data);
    expect(dust_likelihood_last_state(filter, one).data).toEqual(state.data);
    expect(ran.selection).toBe(fresh.selection);
    expect(streams().selection).not.toBe(fresh.selection);
    expect(streams().others).toBe(ran.others);
  });

  test("what was not run or saved is explained", async () => {
    const filter = sirFilter();
    expect(() => dust_likelihood_last_state(filter)).toThrow(/Call dust_likelihood_run first/);
    expect(() => dust_unpack_index(filter)).toThrow(/run the filter first/);
    await dust_likelihood_run(filter, {}, { save_trajectories: true });
    await dust_likelihood_run(filter, {});
    expect(dust_unpack_index(filter).cases_inc).toEqual([4]);
    expect(() => dust_likelihood_last_trajectories(filter)).toThrow(/save_trajectories: true/);
    expect(() => dust_likelihood_last_snapshots(filter)).toThrow(/save_snapshots/);
  });
});

describe("an unfilter", () => {
  test.each([
    [1, -8.26114761129],
    [0.25, -8.55516823213],
  ])("gives the likelihood of the mean path at dt %s", async (dt, expected) => {
    const unfilter = dust_unfilter_create(sir, 0, fourRows, { dt });
    expect(await dust_likelihood_run(unfilter, {}, { save_snapshots: [8] })).toBeCloseTo(
      expected,
      9,
    );
    expect(dust_likelihood_last_snapshots(unfilter).shape).toEqual([5, 1, 1]);
    expect(await dust_likelihood_run(unfilter, {})).toBeCloseTo(expected, 9);
    expect(() => dust_likelihood_last_ess(unfilter)).toThrow(/no effective sample size/);
  });

  test("keeps a total for each particle of each group, on shared data too", async () => {
    const options = { n_particles: 2, n_groups: 2, shared_data: true };
    const many = dust_unfilter_create(sir, 0, fourRows, options);
    const initial = [
      [990, 980],
      [10, 20],
      [0, 0],
      [0, 0],
      [0, 0],
    ];
    const out = await dust_likelihood_run(many, [{ beta: 0.2 }, { beta: 0.3 }], { initial });
    const one = dust_unfilter_create(sir, 0, fourRows);
    for (const [group, beta] of [0.2, 0.3].entries()) {
      for (const [particle, I0] of [10, 20].entries()) {
        expect(out.get(particle, group)).toBe(await dust_likelihood_run(one, { beta, I0 }));
      }
    }
  });

  test("needs a model that can run on means", () => {
    const drawsOnly = Object.create(sir, { has_deterministic: { value: false } });
    expect(() => dust_unfilter_create(drawsOnly, 0, fourRows)).toThrow(/cannot run on means/);
  });
});
