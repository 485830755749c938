import {
  dust_model,
  dust_system_compare_data,
  dust_system_create,
  dust_system_internals,
  dust_system_reorder,
  dust_system_rng_state,
  dust_system_run_to_time,
  dust_system_set_rng_state,
  dust_system_set_state,
  dust_system_set_state_initial,
  dust_system_set_time,
  dust_system_simulate,
  dust_system_state,
  dust_system_time,
  dust_system_update_pars,
  dust_unpack_index,
  dust_unpack_state,
  log_density,
  ModelError,
  rng_create,
  set_seed,
} from "byre";
import fc from "fast-check";
import { inspect } from "node:util";
import { describe, expect, test, vi } from "vitest";
import { range, sir, started } from "./support.js";

const values = (sys, options) => Array.from(dust_system_state(sys, options).data);

/** Counts steps, and tells the time at which the last one began. */
const counter = dust_model({
  state: ["all", "weekly", "began"],
  zero_every: { weekly: 7 },
  initial({ next, time }) {
    next.began = time;
  },
  update({ state, next, time }) {
    next.all = state.all + 1;
    next.weekly = state.weekly + 1;
    next.began = time;
  },
});

describe("creating", () => {
  test("the state is zeros until it is set, and setting it leaves the time", () => {
    const sys = dust_system_create(sir, { I0: 4 }, { time: 3 });
    expect(values(sys)).toEqual([0, 0, 0, 0, 0]);
    dust_system_set_state_initial(sys);
    expect(values(sys)).toEqual([996, 4, 0, 0, 0]);
    expect(dust_system_time(sys)).toBe(3);
    expect(dust_system_internals(sys)).toBeNull();
    expect(values(started(counter, {}, { time: 3 }))).toEqual([0, 0, 3]);
  });

  test("there is a group axis exactly when the parameters are an array", async () => {
    expect((await dust_system_simulate(started(sir, {}), [1])).shape).toEqual([5, 1, 1]);
    expect((await dust_system_simulate(started(sir, [{}]), [1])).shape).toEqual([5, 1, 1, 1]);
    const sys = started(sir, [{ I0: 1 }, { I0: 2 }], { n_particles: 3, n_groups: 2 });
    expect(values(sys, { index_state: "I" })).toEqual([1, 1, 1, 2, 2, 2]);
    expect(inspect(sys)).toMatch(/System of sir\nparticles +3 in each of 2 groups/);
  });

  test("a start must be on the grid, to within rounding", () => {
    const at = (time, dt) => dust_system_time(dust_system_create(sir, {}, { time, dt }));
    expect([at(1.5, 0.1), at(0.3, 0.1), at(0.1 + 0.2, 0.1), at(-4, 2)]).toEqual([
      1.5, 0.3, 0.3, -4,
    ]);
    expect(() => at(1.1, 0.25)).toThrow(/'time' must be a multiple of dt \(0.25\), but is 1.1/);
    expect(() => at(1, 2)).toThrow(/multiple of dt \(2\)/);
  });

  test("more threads than particles warns", () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    expect(dust_system_create(sir, {}, { n_threads: 4 }).n_threads).toBe(1);
    expect(warn).toHaveBeenCalledWith(expect.stringMatching(/work for only 1/));
    warn.mockRestore();
  });

  test.each([
    [{}, { n_particles: 0 }, /'n_particles' must be a whole number from 1/],
    [{}, { n_particles: 2.5 }, /'n_particles'/],
    [{}, { n_particles: 1e12 }, /'n_particles' .* to 10000000/],
    [{}, { n_threads: 0 }, /'n_threads'/],
    [{}, { n_groups: 2 }, /'pars' must be an array of 2 objects/],
    [[{}, {}], { n_groups: 1 }, /'pars' must be an object/],
    [[], {}, /at least one set/],
    [{}, { dt: 0.3 }, /'dt' must be a whole number or the reciprocal/],
    [{}, { dt: 1.5 }, /'dt'/],
    [{}, { dt: 0 }, /'dt' .* above 0/],
    [{}, { time: NaN }, /'time'/],
    [{}, { nparticles: 3 }, /Did you mean 'n_particles'/],
    [{}, 100, /takes its options as an object/],
    [{ betta: 1 }, {}, /no parameter 'betta'. Did you mean 'beta'/],
    [{ beta: NaN }, {}, /'beta' must not hold NaN/],
    [{ beta: "0.2" }, {}, /'beta' must be a number, but is "0.2"/],
  ])("%o with %o is refused", (pars, options, message) => {
    expect(() => dust_system_create(sir, pars, options)).toThrow(message);
  });

  test("what is not a model or a system is named", () => {
    expect(() => dust_system_create(() => sir)).toThrow(/'generator' .* Call it first/);
    expect(() => dust_system_state(sir)).toThrow(/'sys' must be a system/);
  });
});

describe("running", () => {
  test("each particle follows the SIR equations on a stream of its own", async () => {
    const pars = [{ beta: 0.3 }, { beta: 0.6 }];
    const sys = started(sir, pars, { n_particles: 3, dt: 0.5, seed: 42 });
    const out = await dust_system_simulate(sys, [20]);
    const streams = rng_create({ seed: 42 });
    for (const [group, { beta }] of pars.entries()) {
      for (let particle = 0; particle < 3; particle++, streams.jump()) {
        const rng = rng_create({ seed: streams.state() });
        let [S, I] = [990, 10];
        for (let step = 0; step < 40; step++) {
          const infected = rng.binomial(S, 1 - Math.exp(((-beta * I) / 1000) * 0.5));
          I += infected - rng.binomial(I, 1 - Math.exp(-0.05));
          S -= infected;
        }
        expect(["S", "I"].map((name) => out.get(name, particle, group, 0))).toEqual([S, I]);
      }
    }
  });

  test("the first slice is the state now, and daily cases add up to the total", async () => {
    const sys = started(sir, {}, { n_particles: 5, dt: 0.25 });
    const out = await dust_system_simulate(sys, range(0, 20));
    expect(out.shape).toEqual([5, 5, 21]);
    expect(Array.from(out.data.subarray(0, 5))).toEqual([990, 10, 0, 0, 0]);
    expect(dust_system_time(sys)).toBe(20);
    for (let particle = 0; particle < 5; particle++) {
      let total = 0;
      for (const time of range(0, 20)) {
        total += out.get("cases_inc", particle, time);
        expect(out.get("cases_cumul", particle, time)).toBe(total);
      }
      expect(total).toBeGreaterThan(0);
    }
  });

  test("how a run is cut up changes nothing", async () => {
    const [whole, parts] = [0, 1].map(() => started(sir, {}, { n_particles: 4, dt: 0.1 }));
    await dust_system_run_to_time(whole, 12);
    for (let i = 0; i < 50; i++)
      await dust_system_run_to_time(parts, dust_system_time(parts) + 0.1);
    await dust_system_simulate(parts, [5, 7.3, 12]);
    expect(values(parts)).toEqual(values(whole));
  });

  test("zero_every counts from time 0, and clears on leaving a multiple", async () => {
    const weekly = async (times, options) => {
      const sys = started(counter, {}, options);
      return Array.from((await dust_system_simulate(sys, times, { index_state: ["weekly"] })).data);
    };
    expect(await weekly([6, 7, 8, 14, 15], { time: 3 })).toEqual([3, 4, 1, 7, 1]);
    expect(await weekly([-7, -6, 0, 1], { time: -9 })).toEqual([2, 1, 7, 1]);
    expect(await weekly([7, 7.1], { dt: 0.1 })).toEqual([70, 1]);
    expect(await weekly([14, 16], { dt: 2 })).toEqual([7, 1]);
  });

  test("run_to_time goes to the nearest step, and never back", async () => {
    const sys = started(counter, {}, { dt: 0.5 });
    expect(await dust_system_run_to_time(sys, 2.2)).toBeUndefined();
    await dust_system_run_to_time(sys, 2);
    expect([dust_system_time(sys), ...values(sys)]).toEqual([2, 4, 4, 1.5]);
    await expect(dust_system_run_to_time(sys, 1)).rejects.toThrow(/no earlier than .* \(2\)/);
    dust_system_set_time(sys, -1);
    expect([dust_system_time(sys), ...values(sys)]).toEqual([-1, 4, 4, 1.5]);
    expect(() => dust_system_set_time(sys, 0.2)).toThrow(/multiple of dt/);
  });

  test.each([
    [[], {}, /'times' must be a non-empty array/],
    [5, {}, /'times' must be a non-empty array/],
    [[3, 3], {}, /strictly increasing, but 3 comes after 3/],
    [[1, 3], {}, /'times\[0\]' must be no earlier/],
    [[3, 3.5], {}, /'times\[1\]' must be a multiple of dt/],
    [[3, null], {}, /'times\[1\]'/],
    [[3], { index_state: ["cases"] }, /names 'cases', which the model lacks/],
    [[3], { index_state: [5] }, /'index_state' .* from 0 to 4/],
    [[3], { index_state: [] }, /non-empty/],
    [range(2, 30_000), {}, /limit is 4 GiB/],
  ])(
    "bad times or rows (%#) are refused, and the system is unharmed",
    async (times, options, message) => {
      const sys = started(sir, {}, { time: 2, n_particles: times.length > 99 ? 5000 : 1 });
      await expect(dust_system_simulate(sys, times, options)).rejects.toThrow(message);
      expect(dust_system_time(sys)).toBe(2);
    },
  );

  test("updating parameters keeps the others, the constants, the state and the streams", async () => {
    const sys = started(sir, { gamma: 0, N: 50 });
    const before = [values(sys), dust_system_rng_state(sys)];
    dust_system_update_pars(sys, { beta: 0, N: 7, I0: 20 });
    expect([values(sys), dust_system_rng_state(sys)]).toEqual(before);
    dust_system_set_state_initial(sys);
    await dust_system_run_to_time(sys, 30);
    expect(values(sys)).toEqual([30, 20, 0, 0, 0]);
  });

  test("if one group's new parameters are refused, no group's change", () => {
    const sys = started(sir, [{}, {}]);
    expect(() => dust_system_update_pars(sys, [{ I0: 1 }, { I0: "1" }])).toThrow(/'I0'/);
    expect(() => dust_system_update_pars(sys, { I0: 1 })).toThrow(/array of 2 objects/);
    dust_system_set_state_initial(sys);
    expect(values(sys, { index_state: "I" })).toEqual([10, 10]);
  });

  test("a deterministic system runs on means", async () => {
    const sys = started(sir, {}, { deterministic: true });
    await dust_system_run_to_time(sys, 1);
    expect(values(sys)[3]).toBeCloseTo(990 * -Math.expm1(-0.002), 12);
  });

  test("comparing gives each particle's log density; missing data takes no draw", () => {
    const sys = started(sir, [{}, {}], { n_particles: 2 });
    dust_system_set_state(sys, [[3, 8]], { index_state: ["cases_inc"] });
    const out = dust_system_compare_data(sys, [{ incidence: 4 }, { incidence: null }]);
    expect(out.shape).toEqual([2, 2]);
    expect(out.get(0, 0)).toBeCloseTo(log_density.poisson(4, 3), 4);
    expect(out.get(1, 0)).toBeCloseTo(log_density.poisson(4, 8), 4);
    const before = dust_system_rng_state(sys);
    const missing = dust_system_compare_data(sys, [{}, { incidence: NaN }]);
    expect([...missing.data, out.get(1, 1)]).toEqual([0, 0, 0, 0, 0]);
    expect(dust_system_rng_state(sys)).toEqual(before);
    expect(() => dust_system_compare_data(sys, { incidence: 1 })).toThrow(/array of 2 objects/);
    expect(() => dust_system_compare_data(started(counter), {})).toThrow(/no 'compare_data'/);
  });
});

describe("state", () => {
  const grouped = () => dust_system_create(counter, [{}, {}], { n_particles: 3 });
  const numbered = { shape: [3, 3, 2], data: range(0, 17) };

  test("reading selects along each axis, with repeats, and drops none", () => {
    const sys = grouped();
    dust_system_set_state(sys, numbered);
    const options = { index_state: [2, "all", 2], index_particle: [2, 0], index_group: [1] };
    expect(dust_system_state(sys, options).shape).toEqual([3, 2, 1]);
    expect(values(sys, options)).toEqual([17, 15, 17, 11, 9, 11]);
    expect(() => values(sys, { index_particle: [3] })).toThrow(/from 0 to 2, but is 3/);
    expect(() => values(sys, { index_group: [] })).toThrow(/non-empty/);
    expect(() => values(started(sir), { index_group: [0] })).toThrow(/needs groups/);
  });

  test("setting spreads an axis of length 1, or one that is left out", () => {
    const sys = grouped();
    const set = (state, options) => {
      dust_system_set_state(sys, state, options);
      return values(sys, { index_state: "all" });
    };
    const index_state = ["all"];
    expect(set([1, 2, 3])).toEqual([1, 1, 1, 1, 1, 1]);
    expect(set([[4, 5, 6]], { index_state })).toEqual([4, 5, 6, 4, 5, 6]);
    expect(set([[[7, 8]]], { index_state })).toEqual([7, 7, 7, 8, 8, 8]);
    expect(set({ all: 0 }, { index_particle: [1], index_group: [1] })).toEqual([7, 7, 7, 8, 0, 8]);
    expect(values(sys, { index_state: "weekly" })).toEqual([2, 2, 2, 2, 2, 2]);
    const other = grouped();
    dust_system_set_state(other, dust_system_state(sys));
    expect(values(other)).toEqual(values(sys));
  });

  test.each([
    [[1, 2], {}, /shape \[2\], but must be .* \[3, 3, 2\]/],
    [[[1, 2]], { index_state: [0] }, /shape \[1, 2\]/],
    [[[[[1]]]], { index_state: [0] }, /shape \[1, 1, 1, 1\]/],
    [[[1, 2, 3], [1], [1]], {}, /rows are all of one length/],
    [[1, 2], { index_state: [0, "all"] }, /'index_state' must be free of repeats/],
    [[1, 2, 3], { index_particle: [0, 0] }, /'index_particle' must be free of repeats/],
    [[1, NaN, 3], {}, /'state of weekly' must be a number, but is NaN/],
    [[1, 2, null], {}, /'state of began'/],
    [{ weakly: 1 }, {}, /Did you mean 'weekly'/],
    [7, {}, /'state' must be an array/],
  ])("setting %j with %j is refused, and changes nothing", (state, options, message) => {
    const sys = grouped();
    dust_system_set_state(sys, numbered);
    expect(() => dust_system_set_state(sys, state, options)).toThrow(message);
    expect(values(sys)).toEqual(numbered.data);
  });

  test("reordering follows any index, in each group, and leaves the streams", () => {
    const row = fc.tuple(fc.nat(6), fc.nat(6));
    const property = fc.property(fc.array(row, { minLength: 7, maxLength: 7 }), (index) => {
      const sys = dust_system_create(counter, [{}, {}], { n_particles: 7 });
      dust_system_set_state(sys, { shape: [1, 7, 2], data: range(0, 13) }, { index_state: [1] });
      const streams = dust_system_rng_state(sys).join();
      dust_system_reorder(sys, index);
      const expected = [0, 1].flatMap((group) => index.map((each) => each[group] + 7 * group));
      expect(values(sys, { index_state: [1] })).toEqual(expected);
      expect(dust_system_rng_state(sys).join()).toBe(streams);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
    const sys = grouped();
    dust_system_set_state(sys, numbered);
    dust_system_reorder(sys, [1, 2, 0]);
    expect(values(sys, { index_state: [0] })).toEqual([3, 6, 0, 12, 15, 9]);
    expect(() => dust_system_reorder(sys, [1, 2, 3])).toThrow(/from 0 to 2, but is 3/);
    expect(() => dust_system_reorder(sys, [1])).toThrow(/each of 3 particles/);
  });

  test("the streams of all groups can be saved, restored and used as a seed", async () => {
    const run = async (sys) => {
      dust_system_set_time(sys, 0);
      dust_system_set_state_initial(sys);
      return (await dust_system_simulate(sys, [20])).data;
    };
    const create = (seed) => dust_system_create(sir, [{}, {}], { n_particles: 3, seed });
    const sys = create(1);
    const saved = dust_system_rng_state(sys);
    expect(saved).toHaveLength(32 * 6);
    const first = await run(sys);
    expect(await run(sys)).not.toEqual(first);
    dust_system_set_rng_state(sys, saved);
    expect(await run(sys)).toEqual(first);
    expect(await run(create(saved))).toEqual(first);
    expect(await run(create(saved.slice(0, 64)))).toEqual(first);
    expect(() => dust_system_set_rng_state(sys, saved.slice(0, 96))).toThrow(/must be 192/);
    set_seed(1);
    const unseeded = await run(create());
    set_seed(1);
    expect(await run(create(null))).toEqual(unseeded);
  });
});

describe("a model that throws", () => {
  test("is reported once for all particles, and blocks the system until it is set", async () => {
    const sys = started(sir, { gamma: -1 }, { n_particles: 10 });
    const error = await dust_system_run_to_time(sys, 5).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ModelError);
    expect(error.message).toMatch(
      /^10 particles failed in the model 'sir':(\n {2}particle [0-3]: 'prob' .*){4}\n {2}and 6 more$/,
    );
    const blocked = /state cannot be used.*dust_system_set_state_initial/;
    for (const call of [
      () => dust_system_time(sys),
      () => dust_system_set_time(sys, 0),
      () => dust_system_state(sys),
      () => dust_system_reorder(sys, range(0, 9)),
      () => dust_system_compare_data(sys, { incidence: 1 }),
    ]) {
      expect(call).toThrow(blocked);
    }
    await expect(dust_system_run_to_time(sys, 5)).rejects.toThrow(blocked);
    await expect(dust_system_simulate(sys, [5])).rejects.toThrow(blocked);
    dust_system_update_pars(sys, { gamma: 0.1 });

    // The rest of the state would be left at some unknown time.
    dust_system_set_state(sys, { I: 3 });
    dust_system_set_state(sys, [990, 10, 0, 0, 0], { index_particle: [0] });
    expect(() => dust_system_state(sys)).toThrow(blocked);

    dust_system_set_state(sys, [990, 10, 0, 0, 0]);
    await dust_system_run_to_time(sys, 5);
    expect(dust_system_time(sys)).toBe(5);
  });
});

describe("results", () => {
  const mixed = dust_model({
    state: { total: [], byAge: [2], contacts: [2, 3] },
    initial({ next }) {
      next.byAge = [10, 11];
      next.contacts = [0, 1, 2, 3, 4, 5];
    },
    update({ next }) {
      next.total++;
    },
  });

  test("unpack into variables, each with its own dimensions first", async () => {
    const sys = started(mixed, {}, { n_particles: 4 });
    expect(dust_unpack_index(sys)).toEqual({ total: [0], byAge: [1, 2], contacts: range(3, 8) });
    const { total, byAge, contacts } = dust_unpack_state(
      sys,
      await dust_system_simulate(sys, [1, 5]),
    );
    expect([total.shape, byAge.shape, contacts.shape].map(String)).toEqual([
      "4,2",
      "2,4,2",
      "2,3,4,2",
    ]);
    expect([total.get(3, 1), byAge.get(1, 3, 1), contacts.get(1, 2, 3, 1)]).toEqual([5, 11, 5]);
    expect(dust_unpack_state(sys, range(1, 9)).total.get()).toBe(1);
    expect(values(sys, { index_state: ["contacts[1,1]"], index_particle: [0] })).toEqual([3]);
    expect(() => values(sys, { index_state: ["byAge[2]"] })).toThrow(/within byAge's shape \[2\]/);
    expect(() => dust_unpack_state(sys, [1, 2])).toThrow(/not the state of this model/);
  });

  test("a variable that a result lacks is explained, not undefined", () => {
    const sys = started(mixed);
    const parts = dust_unpack_state(sys, dust_system_state(sys, { index_state: ["byAge"] }));
    expect(Object.keys(parts)).toEqual(["byAge"]);
    expect(() => parts.total).toThrow(/does not hold all of 'total'.*index_state/);
  });

  test("become long tables, and check their indices", async () => {
    const index_state = ["total", "byAge[1]"];
    const out = await dust_system_simulate(started(mixed), [2, 6], { index_state });
    expect(out.to_table().objects()).toEqual([
      { state: "total", index: null, particle: 0, time: 2, value: 2 },
      { state: "byAge", index: 1, particle: 0, time: 2, value: 11 },
      { state: "total", index: null, particle: 0, time: 6, value: 6 },
      { state: "byAge", index: 1, particle: 0, time: 6, value: 11 },
    ]);
    expect([out.labels("state"), out.labels("time")]).toEqual([index_state, [2, 6]]);
    expect(inspect(out)).toMatch(/^Array \[2 × 1 × 2\]/);
    expect(() => out.get(0, 0)).toThrow(/one index for each axis/);
    expect(() => out.get(0, 0, 6)).toThrow(/'time' .* from 0 to 1, but is 6/);
    expect(() => out.get("totl", 0, 0)).toThrow(/Did you mean 'total'/);
  });
});
