import {
  dust_likelihood_run,
  dust_system_run_to_time,
  dust_system_simulate,
  dust_system_state,
} from "byre";
import { portableOf } from "#lib/base/portable.js";
import { pack } from "#lib/capture/pack.js";
import { unpack } from "#lib/capture/unpack.js";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sir, sirFilter, started } from "./support.js";

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const closeTo = (values) => values.map((value) => expect.closeTo(value, 10));

test("a stored system and filter go on as they would have", async () => {
  const { system, result, data, filter, noise, rng } = await unpack(fixture("stored-1.bin"));
  const expected = JSON.parse(fixture("stored-1.json"));
  expect(result.to_table().array("value")).toEqual(expected.result);
  expect(result.labels("state")).toEqual(["x"]);
  const state = await dust_system_simulate(system, [4]);
  expect(Array.from(state.data)).toEqual(closeTo(expected.state));
  expect(await dust_likelihood_run(filter, null)).toBeCloseTo(expected.likelihood, 10);
  expect([data.times, noise.advised_particles]).toEqual([[4, 8, 12], expected.advised]);
  expect(rng.real()).toBe(0.49695373023931139);
});

test("a system whose run failed is still blocked when it arrives", async () => {
  const sys = started(sir, { gamma: -1 });
  await expect(dust_system_run_to_time(sys, 1)).rejects.toThrow();
  const shipped = await unpack(pack(sys).bytes);
  expect(() => dust_system_state(shipped)).toThrow(/state cannot be used/);
});

test("a newer format is refused", () => {
  for (const value of [started(sir), sirFilter()]) {
    const { save, load } = portableOf(value);
    expect(() => load({ ...save(value), version: 2 })).toThrow(/saved by a newer byre/);
  }
});
