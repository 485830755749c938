import {
  cowflu_fixed_inputs,
  cowflu_inputs,
  cowflu_outbreak_data,
  cowflu_synthetic_data,
  cows,
  dnbinom,
  dust_filter_create,
  dust_likelihood_last_state,
  dust_likelihood_last_trajectories,
  dust_likelihood_run,
  dust_system_compare_data,
  dust_system_create,
  dust_system_reorder,
  dust_system_run_to_time,
  dust_system_set_state,
  dust_system_set_state_initial,
  dust_system_simulate,
  dust_system_state,
  dust_system_update_pars,
  dust_unpack_index,
} from "byre";
import { describe, expect, test } from "vitest";
import { parsOf, range, reference, started, sum, toy, varied } from "./support.js";

const read = (sys, ...index_state) => Array.from(dust_system_state(sys, { index_state }).data);
const synthetic = cowflu_synthetic_data();
const nation = { ...varied({ pars: toy.pars }, synthetic, { alpha: 0.06, beta: 2 }), dt: 1 };

describe("the state", () => {
  test("has the original's variables in the original's order", () => {
    const index = Object.entries(dust_unpack_index(started(toy)));
    expect(index.map(([name, at]) => `${name} ${at[0]} ${at.length}`)).toEqual([
      ...["S_herd 0 21", "S_region 21 3", "E_herd 24 21", "E_region 45 3"],
      ...["I_herd 48 21", "I_region 69 3", "R_herd 72 21", "R_region 93 3"],
      ...["outbreak_herd 96 21", "outbreak_region 117 3", "infected_herds_region 120 3"],
      "probability_test_pass_region 123 3",
    ]);
  });

  test("is zeros until it is set, and then all S but for the first cases", () => {
    const sys = dust_system_create(cows(), parsOf(toy));
    expect(sum(dust_system_state(sys).data)).toBe(0);
    dust_system_set_state_initial(sys);
    expect(read(sys, "S_herd")).toEqual(toy.fixed.n_cows_per_herd.with(4, 995));
    expect(read(sys, "I_region", "infected_herds_region")).toEqual([0, 5, 0, 0, 1, 0]);
    // One of the 200 cows that herd 5 would ship is infected, and 30 are tested.
    expect(read(sys, "probability_test_pass_region")[1]).toBeCloseTo((6 + 170 / 200) / 7, 12);
  });

  test("can be set in part, and the totals follow", () => {
    const sys = started(toy);
    dust_system_set_state(sys, range(1, 21), { index_state: ["R_herd"] });
    expect(read(sys, "R_region", "S_region")).toEqual([6, 49, 176, 600, 6995, 33_000]);
  });

  test.each([-1, 0.5, NaN, 2 ** 21])("refuses a count of %s", (count) => {
    const sys = started(toy);
    const set = () => dust_system_set_state(sys, [7, count], { index_state: [0, 1] });
    expect(set).toThrow(/S_herd\[1\].*number/);
  });

  test("says so when a herd outgrows its limit", async () => {
    const n_cows_per_herd = toy.fixed.n_cows_per_herd.map(() => 2_000_000);
    const run = dust_system_run_to_time(started(varied(toy, { n_cows_per_herd })), 20);
    await expect(run).rejects.toThrow(/Herd \d+ has grown past the limit of 2097151 cows/);
  });

  test("names its regions", async () => {
    const out = await dust_system_simulate(started(nation), [0], { index_state: ["I_region"] });
    const infected = out
      .to_table()
      .objects()
      .filter(({ value }) => value > 0);
    expect(infected).toMatchObject([{ label: "TEXAS", value: 5 }]);
  });
});

describe("a seed", () => {
  test("gives region totals that are exactly the rows of the full output", async () => {
    const index_state = ["S_region", "E_region", "I_region", "R_region"];
    const create = () => started(toy, { n_particles: 3, seed: 42 });
    const full = await dust_system_simulate(create(), range(0, 75));
    const totals = await dust_system_simulate(create(), range(0, 75), { index_state });
    const rows = new Set(index_state.flatMap((name) => [...dust_unpack_index(create())[name]]));
    expect(totals.data).toEqual(full.data.filter((_, i) => rows.has(i % full.shape[0])));
  });

  test("gives the same run whatever ran before it", async () => {
    const run = async (scenario) => {
      const sys = started(scenario, { n_particles: 2 });
      await dust_system_run_to_time(sys, 30);
      return read(sys, "S_herd");
    };
    const first = await run(toy);
    expect(await run(varied(toy, {}, { beta: 3, N_scaling: 2, mu: 0.1 }))).not.toEqual(first);
    expect(await run(toy)).toEqual(first);
  });

  test.each([
    ["the toy herds", toy, 40],
    ["births and exports by size", reference("births-sized-exports"), 40],
    ["a nation", nation, 4],
  ])("simulates %s alike on 1 and 2 threads", async (_, scenario, n_particles) => {
    const run = async (n_threads) => {
      const sys = started(scenario, { n_particles, n_threads });
      return (await dust_system_simulate(sys, [10, 30])).data.join();
    };
    expect((await run(2)) === (await run(1))).toBe(true);
  });

  /** The likelihood, the last state and the trajectories of a national filter. */
  async function filtered(generator, likelihood_choice, n_threads) {
    const options = { likelihood_choice, end_date: "2024-07-31" };
    const data = cowflu_outbreak_data(synthetic.outbreaks, synthetic.states, options);
    const filter = dust_filter_create(generator, 0, data, { n_particles: 8, seed: 1, n_threads });
    const pars = parsOf(varied(nation, { likelihood_choice }));
    const save = { save_trajectories: true, index_state: ["I_region", "outbreak_region"] };
    return [
      await dust_likelihood_run(filter, pars, save),
      await dust_likelihood_run(filter, { ...pars, beta: 1.5 }, save),
      dust_likelihood_last_trajectories(filter).data.join(),
      dust_likelihood_last_state(filter).data.reduce((hash, x) => (31 * hash + x) % 1e9),
    ];
  }

  test.each(["incidence", "survival"])("filters by %s alike on 1 and 2 threads", async (choice) => {
    expect(await filtered(cows(), choice, 2)).toEqual(await filtered(cows(), choice, 1));
  });

  test("filters alike with and without previews of the step", async () => {
    const plain = Object.create(cows(), { previews: { value: () => false } });
    expect(await filtered(cows(), "survival", 1)).toEqual(await filtered(plain, "survival", 1));
  });
});

describe("a system", () => {
  test("copies whole particles when it is reordered", async () => {
    const sys = started(nation, { n_particles: 3 });
    await dust_system_run_to_time(sys, 25);
    const of = (particle) => dust_system_state(sys, { index_particle: [particle] }).data.join();
    const before = [0, 1, 2].map(of);
    dust_system_reorder(sys, [2, 2, 0]);
    expect([0, 1, 2].map((particle) => before.indexOf(of(particle)))).toEqual([2, 2, 0]);
  });

  test("runs groups that share their inputs, each with its own parameters", async () => {
    const pars = parsOf(toy);
    const sys = dust_system_create(cows(), [pars, { ...pars, beta: 0 }], { seed: 1 });
    dust_system_set_state_initial(sys);
    dust_system_update_pars(sys, [{ beta: 5 }, {}]);
    await dust_system_run_to_time(sys, 60);
    const recovered = read(sys, "R_region");
    expect(sum(recovered.slice(0, 3))).toBeGreaterThan(1000);
    expect(sum(recovered.slice(3))).toBe(5);
  });

  test("refuses other herds", () => {
    const inputs = cowflu_fixed_inputs({ ...toy.fixed, n_herds_per_region: [7, 3, 11] });
    expect(() => dust_system_update_pars(started(toy), { inputs })).toThrow(/n_herds_per_region/);
  });

  test("makes an introduction in the step that starts at its time", async () => {
    const seeds = { seed_time: [2], seed_herd: [1], seed_amount: [500] };
    const still = varied(toy, { ...seeds, p_region_export: [0, 0, 0] });
    const out = await dust_system_simulate(started(still), [2, 2.25], { index_state: ["I_herd"] });
    expect([out.get(0, 0, 0), out.get(0, 0, 1)]).toEqual([0, 200]);
    expect(() => started(varied(still, { seed_time: [2.1] }))).toThrow(/seed_time\[0\].*dt = 0.25/);
  });
});

describe("comparing with data", () => {
  function declaredTwice(likelihood_choice) {
    const sys = started(varied(toy, { likelihood_choice }, { dispersion: 3 }));
    const outbreak_herd = range(0, 20).map((herd) => Number(herd === 4 || herd === 5));
    const index_state = ["outbreak_herd", "outbreak_region"];
    dust_system_set_state(sys, [...outbreak_herd, 0, 2, 0], { index_state });
    return (row) => dust_system_compare_data(sys, row).data[0];
  }

  test("incidence is negative binomial, and never impossible", () => {
    const compare = declaredTwice("incidence");
    const density = dnbinom(5, 3, { mu: 2, log: true });
    expect(compare({ positive_tests: [null, 5, 0] })).toBeCloseTo(density, 4);
    expect(compare({ positive_tests: [1, null, null] })).toBeGreaterThan(-30);
    expect(compare({ positive_tests: [null, null, null] })).toBe(0);
  });

  test("survival counts the regions that disagree", () => {
    const compare = declaredTwice("survival");
    expect(compare({ outbreak_detected: [0, 1, null] })).toBe(2 * Math.log1p(-1e-6));
    expect(compare({ outbreak_detected: [true, false, null] })).toBe(2 * Math.log(1e-6));
  });

  test.each([
    ["incidence", { positive_tests: [1, 2] }, /array of 3 values/],
    ["incidence", { positive_tests: [1, -2, 0] }, /positive_tests\[1\]/],
    ["incidence", { positive_tests: [1, 0, 0.5] }, /positive_tests\[2\]/],
    ["incidence", { outbreak_detected: [1, 0, 0] }, /positive_tests/],
    ["survival", { outbreak_detected: [2, 0, 0] }, /outbreak_detected\[0\].*from 0 to 1/],
  ])("%s refuses %j", async (likelihood_choice, row, message) => {
    const inputs = cowflu_fixed_inputs({ ...toy.fixed, likelihood_choice });
    const filter = dust_filter_create(cows(), 0, [{ time: 1, ...row }], { n_particles: 2 });
    const run = async () => dust_likelihood_run(filter, cowflu_inputs({ ...toy.pars, inputs }));
    await expect(run()).rejects.toThrow(message);
  });
});
