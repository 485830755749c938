import { rng_create, set_seed } from "byre";
import { pack } from "#lib/capture/pack.js";
import { unpack } from "#lib/capture/unpack.js";
import { expect, test } from "vitest";
import { fromR } from "./support.js";

const hex = (rng) => Buffer.from(rng.state()).toString("hex");

test("a seed gives monty's uniform draws and jumps", () => {
  const first = rng_create({ seed: 42 });
  expect([first.real(), first.real()]).toEqual([0.49695373023931139, 0.68961836414070676]);
  const second = rng_create({ seed: 42 }).jump();
  expect([second.real(), second.real()]).toEqual([0.39520572327105158, 0.098808712588313419]);
  const [monty] = fromR("monty-seed-42");
  expect(hex(rng_create({ seed: 42 }))).toBe(monty.start);
  expect(hex(rng_create({ seed: 42 }).jump())).toBe(monty.jump);
  expect(hex(rng_create({ seed: 42 }).long_jump())).toBe(monty.long_jump);
});

test("the smallest and largest words give draws strictly between 0 and 1", () => {
  const smallest = new Uint8Array(32).fill(1, 8, 24);
  expect(rng_create({ seed: smallest }).real()).toBe(2 ** -54);
  expect(rng_create({ seed: smallest.fill(255, 0, 8) }).real()).toBe(1 - 2 ** -53);
});

test("32 bytes are all of the state, even after a normal draw", async () => {
  const rng = rng_create({ seed: 1 });
  rng.normal();
  const saved = rng.state();
  const shipped = await unpack(pack(rng).bytes);
  const draws = (from) => [from.normal(), from.binomial(50, 0.1), from.gamma_scale(0.3, 1)];
  const expected = draws(rng);
  expect(draws(rng_create({ seed: saved }))).toEqual(expected);
  expect(draws(shipped)).toEqual(expected);
  rng.set_state(saved);
  expect(draws(rng)).toEqual(expected);
});

test("with no seed, a stream follows set_seed", () => {
  set_seed(7);
  const [first, second] = [hex(rng_create()), hex(rng_create())];
  set_seed(7);
  expect(hex(rng_create())).toBe(first);
  expect(second).not.toBe(first);
});

test.each([
  [1.5, /'seed' must be a whole number/],
  ["1", /'seed' must be a whole number/],
  [NaN, /'seed'/],
  [new Uint8Array(31), /multiple of 32/],
  [new Uint8Array(0), /multiple of 32/],
  [new Uint8Array(32), /all-zero/],
])("the seed %o is refused", (seed, message) => {
  expect(() => rng_create({ seed })).toThrow(message);
});
