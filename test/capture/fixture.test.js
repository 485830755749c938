import { readFileSync } from "node:fs";
import { ArgumentError, rng_create } from "byre";
import { expect, test } from "vitest";
import { unpack } from "#lib/capture/unpack.js";

test("a value stored in format 1 opens whole", async () => {
  const value = await unpack(readFileSync(new URL("fixtures/format-1.bin", import.meta.url)));
  expect(value.data).toStrictEqual([
    ...[undefined, null, NaN, -0, -Infinity, 2n ** 70n, "é", new Date(86_400_000), /a.b/gi],
    ...[new Map([[1, new Set(["x"])]]), Buffer.from("abc"), new URL("https://example.org/a")],
    ...[Object(1), Object.assign([], { 0: 1, 2: 3 }), Symbol.for("herd"), Symbol.iterator],
    Array.from({ length: 70 }, (_, i) => i / 2),
  ]);
  expect(value.self).toBe(value);
  value.half[0] = 9;
  expect([...value.memory]).toEqual([1, 2, 9, 4]);
  expect([value.frozen.one, Object.isFrozen(value.frozen)]).toEqual([1, true]);
  expect(value.error).toBeInstanceOf(ArgumentError);
  expect(value.error.cause).toBeInstanceOf(RangeError);
  expect(value.table.rollup({ x: "op.sum(d.x)" }).array("x")).toEqual([3, 3]);
  expect(value.rng.real()).toBe(rng_create({ seed: 1 }).real());
  expect([value.calf.grown(), value.calf.constructor.kind]).toEqual([80, "cow"]);
  expect([value.add(), value.read(), value.bound(1)]).toEqual([2, 2, 5]);
  expect(value.imports()).toEqual([expect.closeTo(0.5, 12), "b.csv"]);
});
