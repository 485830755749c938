import { AssertionError } from "node:assert";
import { readFileSync } from "node:fs";
import { Socket } from "node:net";
import { runInNewContext } from "node:vm";
import * as aq from "arquero";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ArgumentError, CaptureError } from "byre";
import { registerPortable } from "#lib/base/portable.js";
import { encode, pack } from "#lib/capture/pack.js";
import { encodePlain } from "#lib/capture/plain.js";
import { partsOf, unpack } from "#lib/capture/unpack.js";

const copy = (value) => unpack(pack(value).bytes);

describe("data", () => {
  test("any value that structured clone takes comes back equal, and packs to the same bytes", async () => {
    const anything = fc.anything({
      withBigInt: true,
      withBoxedValues: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    const property = fc.asyncProperty(anything, async (value) => {
      expect(await copy(value)).toStrictEqual(value);
      expect(pack(await copy(value)).hash).toBe(pack(value).hash);
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test("the shortcut for plain data gives what the encoder gives, or nothing", () => {
    const shared = [1];
    const odd = [[shared, shared], Object.freeze({ a: 1 }), Object.assign([1], { a: 1 }), [-0]];
    odd.push({ toJSON: 1 }, Object.defineProperty({}, "a", { get: () => 1, enumerable: true }));
    const anything = fc.anything({
      withSparseArray: true,
      withNullPrototype: true,
      withDate: true,
    });
    const values = [...odd, ...fc.sample(anything, { seed: 1, numRuns: 500 })];
    const plain = values.filter(encodePlain);
    expect(plain.length).toBeGreaterThan(100);
    for (const value of plain) expect(encodePlain(value)).toEqual(encode(value));
  });

  test.each([
    ["special numbers", [NaN, Infinity, -Infinity, -0, 5e-324, 2n ** 80n]],
    ["many numbers", Array.from({ length: 100 }, (_, i) => [NaN, -0, 1 / i, i][i % 4])],
    ["an invalid date", new Date(NaN)],
    ["a lone surrogate", "\ud800"],
    ["awkward keys", JSON.parse('{"__proto__": 1, "toJSON": 2, "constructor": 3, "7": 4}')],
    ["a pattern and an address", [/a.b/giu, new URL("https://example.org/a?b=1")]],
    ["bytes", [Buffer.from("abc"), new DataView(new ArrayBuffer(3)), new BigInt64Array([-1n])]],
    ["an array with names", Object.assign([1, 2], { unit: "cows" })],
    ["a map of arrays", new Map([[[1], [[2], 3]]])],
  ])("keeps %s", async (_, value) => expect(await copy(value)).toEqual(value));

  test("keeps cycles, sharing, and views of one buffer", async () => {
    const whole = new Float64Array(4);
    const value = { whole, half: whole.subarray(2), map: new Map(), key: Symbol("k") };
    value.map.set(value, value.key);
    const back = await copy(value);
    back.half[0] = 7;
    expect([...back.whole, whole[2]]).toEqual([0, 0, 7, 0, 0]);
    expect(back.map.get(back)).toBe(back.key);
  });

  test("sends only a Buffer's own bytes", () => {
    expect(pack(Buffer.from("abc")).bytes.length).toBeLessThan(60);
  });

  test("keeps getters, hidden properties and freezing", async () => {
    const value = {
      a: 1,
      get twice() {
        return this.a * 2;
      },
    };
    const back = await copy(Object.defineProperty(value, "hidden", { value: Object.freeze([3]) }));
    back.a = 4;
    expect([back.twice, back.hidden, Object.keys(back)]).toEqual([8, [3], ["a", "twice"]]);
    expect(Object.isFrozen(back.hidden)).toBe(true);
  });

  test("takes values from another realm", async () => {
    const back = await copy(runInNewContext("({a: [1], m: new Map([[1, 2]]), e: new Error('x')})"));
    expect(back).toStrictEqual({ a: [1], m: new Map([[1, 2]]), e: new Error("x") });
  });
});

describe("errors", () => {
  test("keep their class, cause, stack and fields", async () => {
    class HerdError extends RangeError {
      name = "HerdError";
      herd = 7;
    }
    const error = new HerdError("bad", { cause: new AggregateError([new ArgumentError("x")]) });
    const back = await copy(error);
    expect(back).toBeInstanceOf(RangeError);
    expect([back.constructor.name, back.herd, back.stack]).toEqual(["HerdError", 7, error.stack]);
    expect(back.cause.errors[0]).toBeInstanceOf(ArgumentError);
  });

  test("of Node's own keep their class and code", async () => {
    const thrown = (code) => {
      try {
        code();
      } catch (error) {
        return error;
      }
    };
    const errors = [
      thrown(() => readFileSync("no such file")),
      thrown(() => readFileSync({})),
      new AssertionError({ message: "no" }),
      AbortSignal.abort().reason,
    ];
    for (const error of errors) {
      const { name, code, message, stack } = error;
      expect(await copy(error)).toMatchObject({ name, code, message, stack });
      expect(await copy(error)).toBeInstanceOf(error.constructor);
    }
  });

  test("travel even if they hold what cannot", async () => {
    const back = await copy(
      Object.assign(new Error("lost"), { request: { socket: new Socket(), n: 1 } }),
    );
    expect(back.request).toEqual({ socket: expect.stringMatching(/not sent: a Socket/), n: 1 });
  });
});

describe("tables", () => {
  const table = aq.table(
    { g: ["b", "a", "b", "a"], x: new Float64Array([3, 1, 3, 2]), 1: [1, 2, 3, 4] },
    ["g", "x", "1"],
  );

  test("keep their columns, in order and of their type", async () => {
    expect((await copy(table)).columnNames()).toEqual(["g", "x", "1"]);
    expect((await copy(table)).column("x")).toEqual(table.column("x"));
  });

  test("keep their filter, groups, order and parameters", async () => {
    const view = table.params({ k: 2 }).filter("d.x > 1").groupby("g").orderby(aq.desc("x"));
    const use = (t) => t.derive({ r: aq.op.rank(), s: "op.sum(d.x) * $.k" }).objects();
    expect(use(await copy(view))).toEqual(use(view));
    expect((await copy(view)).totalRows()).toBe(3);
  });

  test("grouped by a computed key are refused", () => {
    expect(() => pack(table.groupby({ big: "d.x > 2" }))).toThrow(/grouped by 'big'.*Derive/);
  });
});

test("a portable class can call its saved functions as it loads, and they can refer to it", async () => {
  class Model {
    constructor(size, describe) {
      Object.assign(this, { size, describe, cached: size() });
    }
  }
  registerPortable({
    name: "test model",
    module: import.meta.url,
    type: Model,
    save: ({ size, describe }) => [size, describe],
    load: (saved) => new Model(...saved),
  });
  const n = 4;
  const model = new Model(
    () => n,
    () => model.cached + 1,
  );
  const back = await copy(model);
  expect(back).toBeInstanceOf(Model);
  back.cached *= 10;
  expect(back.describe()).toBe(41);
});

describe("refusals", () => {
  test.each([
    [new Socket(), /at \.a\[1\]: it is a Socket/],
    [Promise.resolve(), /a Promise.*Await it/],
    [new WeakMap(), /a WeakMap/],
    [new Proxy({}, {}), /a Proxy/],
    [[1].values(), /an iterator/],
    [(function* () {})(), /an iterator/],
    [new AbortController().signal, /an AbortSignal/],
  ])("name the place and the cause (%#)", (value, message) => {
    expect(() => pack({ a: [0, value] })).toThrow(message);
    expect(() => pack({ a: [0, value] })).toThrow(CaptureError);
  });

  test("nesting has a limit, and works up to it", async () => {
    const nest = (depth) =>
      Array.from({ length: depth }).reduce((inner) => new Map([[0, inner]]), 0);
    expect(await copy(nest(500))).toBeInstanceOf(Map);
    expect(() => pack(nest(100_000))).toThrow(/nested over 500 levels/);
  });

  test("bytes that are foreign, cut short or from a newer byre", async () => {
    const { bytes } = pack({ x: new Uint8Array(9) });
    for (let length = 0; length < bytes.length; length++) {
      await expect(unpack(bytes.subarray(0, length))).rejects.toThrow(/damaged or cut short/);
    }
    await expect(unpack(Buffer.from("time,cases\n"))).rejects.toThrow(
      /not a value that byre stored/,
    );
    await expect(unpack(Buffer.from(bytes).fill(2, 4, 5))).rejects.toThrow(/format 2.*Upgrade/);
  });
});

test("large values become parts that different functions share", async () => {
  const numbers = new Float64Array(1000).fill(2);
  const rows = Array.from({ length: 500 }, (_, id) => ({ id }));
  const first = pack(() => numbers[0] + rows.length, { splitAt: 1000 });
  const second = pack(() => numbers[1] * rows[3].id, { splitAt: 1000 });
  expect(first.bytes.length).toBeLessThan(1000);
  expect(partsOf(second.bytes)).toEqual([...first.parts.keys()]);
  expect((await unpack(second.bytes, { part: async (hash) => first.parts.get(hash) }))()).toBe(6);
  await expect(unpack(first.bytes)).rejects.toThrow(/stored elsewhere/);
});
