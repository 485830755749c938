import {
  dust_example,
  dust_model,
  dust_system_compare_data,
  dust_system_create,
  dust_system_run_to_time,
  dust_system_state,
  dust_system_update_pars,
} from "byre";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import { sir, started } from "./support.js";

const plain = { state: { x: [], y: [2] }, initial() {}, update() {} };

async function after(steps, definition, pars) {
  const sys = started(dust_model({ ...plain, ...definition }), pars);
  await dust_system_run_to_time(sys, steps);
  return Array.from(dust_system_state(sys).data);
}

test("update reads the old state while it writes, and what it leaves alone stays", async () => {
  const state = await after(3, {
    initial({ next }) {
      next.x = 7;
      next.y = [1, 2];
    },
    update({ state, next }) {
      next.y[0] = state.y[1];
      next.y[1] = state.y[0];
    },
  });
  expect(state).toEqual([7, 2, 1]);
});

test("an array that is assigned is copied, so the model's own is never changed", async () => {
  const start = Float64Array.of(1, 2);
  const state = await after(2, {
    initial: ({ next }) => void (next.y = start),
    update: ({ state, next }) => void (next.y = state.y.map((value) => 3 * value)),
  });
  expect([state, Array.from(start)]).toEqual([
    [0, 9, 18],
    [1, 2],
  ]);
});

test.each([3, 30])("a model of %s variables starts each particle from zeros", async (n) => {
  const names = Array.from({ length: n }, (_, i) => `x${i}`);
  const count = ({ next }) => names.forEach((name, i) => (next[name] += i));
  const model = dust_model({ state: names, initial: count, update: count });
  const sys = started(model, {}, { n_particles: 2 });
  await dust_system_run_to_time(sys, 2);
  const one = names.map((_, i) => 3 * i);
  expect(Array.from(dust_system_state(sys).data)).toEqual([...one, ...one]);
});

test("any text can name a variable", async () => {
  const names = ['a"];throw 1;//', "two words", "constructor"];
  const update = ({ next }) => names.forEach((name, i) => (next[name] += i));
  expect(await after(2, { state: names, update })).toEqual([0, 2, 4]);
});

test("sizes may follow the parameters, but must agree between groups and over time", () => {
  const model = dust_model({ ...plain, pars: { n: 2 }, state: ({ n }) => ({ y: [n] }) });
  const sys = dust_system_create(model, { n: 40 });
  expect(dust_system_state(sys).shape).toEqual([40, 1]);
  expect(() => dust_system_update_pars(sys, { n: 3 })).toThrow(/y\[3\], but the old give y\[40\]/);
  expect(() => dust_system_create(model, [{}, { n: 3 }])).toThrow(/Group 1's parameters give/);
  expect(() => dust_system_create(model, { n: 1e12 })).toThrow(/at most .* numbers/);
});

test("parameters are copied, may be required, and feed 'shared'", async () => {
  const model = dust_model({
    ...plain,
    pars: { rates: [0], scale: NaN },
    shared: ({ rates, scale }, dt) => dt * scale * (rates[0] + rates[1]),
    update: ({ next, shared }) => void (next.x += shared),
  });
  expect(() => dust_system_create(model)).toThrow(/needs a value for the parameter 'scale'/);
  const rates = [1, 2];
  const sys = started(model, { rates, scale: 1 }, { dt: 0.5 });
  rates[0] = 1000;
  await dust_system_run_to_time(sys, 1);
  dust_system_update_pars(sys, { scale: 10 });
  await dust_system_run_to_time(sys, 2);
  expect(dust_system_state(sys).get("x", 0)).toBe(33);
});

test("data is matched whatever its case, and arrives in its declared shape", () => {
  const seen = [];
  const compare_data = ({ data }) => seen.push(data);
  const sys = started(dust_model({ ...plain, data: { a: [], b: [2] }, compare_data }));
  dust_system_compare_data(sys, { " A ": true, b: [NaN, 2], other: "ignored" });
  dust_system_compare_data(sys, { a: 5 });
  dust_system_compare_data(sys, { a: null, b: [null, null] });
  expect(seen).toEqual([
    { a: 1, b: [null, 2] },
    { a: 5, b: [null, null] },
  ]);
  expect(() => dust_system_compare_data(sys, { b: [1] })).toThrow(/'b' .* array of 2 numbers/);
  expect(() => dust_system_compare_data(sys, { a: "5" })).toThrow(/'a' must be a number/);
});

test.each([
  [{ state: [] }, /'state' must be names/],
  [{ state: ["x", "x"] }, /free of repeats of 'x'/],
  [{ state: { S: 990 } }, /'state.S' must be its dimensions.* Set values in 'initial'/],
  [{ state: { S: [0] } }, /'state.S' .* at least 1/],
  [{ update: undefined }, /'update' must be a function/],
  [{ compare: () => 0 }, /Did you mean 'compare_data'/],
  [{ compare_data: () => 0 }, /must list the columns/],
  [{ zero_every: { z: 1 } }, /'zero_every' must be one of "x", "y"/],
  [{ zero_every: { x: 0.5 } }, /'zero_every.x' must be a whole number/],
  [{ pars: { a: 1 }, constant: ["b"] }, /'constant'/],
  [{ dt: 0.3 }, /'dt'/],
])("the definition %o is refused", (change, message) => {
  expect(() => dust_model({ ...plain, ...change })).toThrow(message);
});

test.each([
  [({ next, pars }) => void (next.y[1] = pars.typo), /'update' left y\[1\] as NaN or undefined/],
  [({ next }) => void (next.z = 1), /has no variable 'z'/],
  [({ next }) => void (next.y = [1]), /next.y must hold 2 numbers/],
  [({ state }) => ({ x: state.x + 1 }), /must write to 'next', not return/],
  [async () => {}, /must not be async/],
])("the slip %s is named", async (update, message) => {
  await expect(after(1, { update })).rejects.toThrow(message);
});

test("compare_data must return a number", () => {
  const sys = started(dust_model({ ...plain, data: ["a"], compare_data() {} }));
  expect(() => dust_system_compare_data(sys, { a: 1 })).toThrow(/log density, not undefined/);
});

test("a model shows its parameters, state and data", () => {
  expect(inspect(sir)).toMatch(
    /^Model sir\nparameters +N = 1000.*\nstate +S, I, R.*\ndata +incidence/,
  );
  expect(() => dust_example("seir")).toThrow(/Did you mean 'sir'/);
});
