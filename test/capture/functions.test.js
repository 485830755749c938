import { EventEmitter } from "node:events";
import * as fs from "node:fs";
import { Socket } from "node:net";
import { basename } from "node:path";
import { runInThisContext } from "node:vm";
import { op, table } from "arquero";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { display_symbol, get_option } from "byre";
import { pack } from "#lib/capture/pack.js";
import { noteHostValue } from "#lib/capture/references.js";
import { unpack } from "#lib/capture/unpack.js";

const copy = (value, options) => unpack(pack(value, options).bytes);
const names = (value, options) => pack(value, options).variables.map(({ name }) => name);

describe("variables", () => {
  test("helpers are followed through helpers, objects, arrays and recursion", async () => {
    const rate = 3;
    const isEven = (n) => n === 0 || isOdd(n - 1);
    const isOdd = (n) => n !== 0 && isEven(n - 1);
    function factorial(n) {
      return n < 2 ? 1 : n * factorial(n - 1);
    }
    const tools = { steps: [(x) => x * rate], lookup: new Map([["f", factorial]]) };
    const run = () => [isEven(7), tools.steps[0](2), tools.lookup.get("f")(5)];
    expect((await copy(run))()).toEqual([false, 6, 120]);
  });

  test("only what is referred to is sent", async () => {
    const [x, d, a, b, label, used, fallback] = [1, 2, 3, 4, 5, 6, 7];
    const neighbour = () => [x, d, a, b, label];
    const run = (d, { a, c: b = fallback }) => {
      label: for (const x of [1]) if (x) break label;
      return { x: d.x, used, sum: a + b };
    };
    expect(neighbour()).toHaveLength(5);
    expect(names(run)).toEqual(["fallback", "used"]);
    expect((await copy(run))({ x: 9 }, { a: 1 })).toEqual({ x: 9, used: 6, sum: 8 });
  });

  test("a neighbour that is not initialised yet does no harm", async () => {
    const helper = () => 1;
    const later = (await copy([() => helper(), () => later]))[0]();
    expect(later).toBe(1);
  });

  test("closures share a variable exactly when the originals do", async () => {
    let total = 0;
    const counter = () => {
      let n = 0;
      return { add: () => (total++, ++n), read: () => [n, total] };
    };
    const adder = () => () => ++total;
    const [one, two, add1, add2] = await copy([counter(), counter(), adder(), adder()]);
    [one.add, one.add, two.add, add1, add2].forEach((step) => step());
    expect([one.read(), two.read(), total]).toEqual([[2, 5], [1, 5], 0]);
  });

  test("a shipped function gives the values that it gives in place", async () => {
    const name = fc.constantFrom("a", "b", "c");
    const { expression } = fc.letrec((tie) => {
      const e = tie("expression");
      const form = (parts, write) => fc.tuple(...parts).map((values) => write(...values));
      return {
        expression: fc.oneof(
          { maxDepth: 4, depthSize: "xlarge" },
          fc.oneof(name, fc.nat(3).map(String)),
          form([e, e], (x, y) => `(${x} + 2 * ${y})`),
          form([name, e], (n, x) => `(${n} += ${x})`),
          form([name, e, e], (n, x, y) => `((${n}) => ${x})(${y})`),
          form([name, e, e], (n, x, y) => `(({ k: ${n} }) => ${x})({ k: ${y} })`),
          form([name, e], (n, x) => `({ ${n}: ${x} }).${n}`),
          form([e], (x) => `new (class { v = ${x}; })().v`),
          form([e], (x) => `helper(${x})`),
        ),
      };
    });
    const closure = fc
      .tuple(name, expression, fc.nat(4))
      .map(
        ([n, body, shape]) =>
          [
            `() => ${body}`,
            `((${n}) => () => ${body})(0)`,
            `...[0, 0].map((${n}) => () => ${body})`,
            `...((${n}) => [() => ++${n}, () => ${body}])(0)`,
            `...[0, 0].map(() => function () { return ${body}; })`,
          ][shape],
      );
    const programs = fc
      .sample(fc.array(closure, { minLength: 1, maxLength: 4 }), { seed: 5, numRuns: 150 })
      .map(
        (closures) => `(() => {
          let a = 0, b = 1, c = 2;
          const helper = (x) => (c = (c + x) % 97);
          return [${closures.join(",\n")}];
        })()`,
      );
    // They are shipped together, since looking into each new script takes a while.
    const originals = runInThisContext(`[${programs}]`);
    const shipped = await copy(originals);
    const twice = await copy(shipped);
    const run = (all) => [...all, ...all].map((fn) => fn());
    for (const [i, program] of programs.entries()) {
      const expected = run(originals[i]);
      expect([run(shipped[i]), run(twice[i])], program).toEqual([expected, expected]);
    }
  });

  test("every form of function works", async () => {
    const k = 2;
    const forms = {
      method(x) {
        return x * k;
      },
      async *[Symbol.asyncIterator]() {
        yield k;
      },
      bound: function (a, b) {
        return this.n + a + b + k;
      }.bind({ n: 10 }, 1),
      tagged: Object.assign(() => k, { unit: "cows" }),
      natives: [Math.sqrt, Number, Array.prototype.slice, console.log],
    };
    const back = await copy(forms);
    expect([back.method(2), back.bound(3), back.tagged.unit]).toEqual([4, 16, "cows"]);
    expect((await back[Symbol.asyncIterator]().next()).value).toBe(2);
    expect(back.natives).toEqual(forms.natives);
    expect(back.method.name).toBe("method");
  });

  test("a cell's variables are copied, even where they shadow Node's, and Node's are not", async () => {
    const original = Object.getOwnPropertyDescriptor(globalThis, "performance");
    Object.assign(globalThis, { herds: 3, performance: { score: 4 } });
    const run = runInThisContext("() => Math.max(herds, performance.score) + process.pid * 0");
    const packed = pack(run);
    delete globalThis.herds;
    Object.defineProperty(globalThis, "performance", original);
    expect(packed.variables.map(({ name }) => name)).toEqual(["herds", "performance"]);
    expect((await unpack(packed.bytes))()).toBe(4);
  });

  test("names that nothing declares are reported and left to the other side", async () => {
    const run = runInThisContext("() => [typeof maybe, elsewhere]");
    expect(pack(run).missing).toEqual(["elsewhere"]);
    expect(await copy(run)).toThrow(/elsewhere is not defined/);
  });

  test("globals, hide and only leave variables behind", async () => {
    const [a, b] = [1, 2];
    const helper = () => a;
    const run = () => [a, b, helper(), basename("x/y")];
    expect(names(run, { globals: ["a"] })).toEqual(["b", "helper"]);
    expect(names(run, { only: ["b"] })).toEqual(["b"]);
    const restored = await unpack(pack(run, { hide: ["a"] }).bytes, { bind: { a: 10 } });
    expect(restored()).toEqual([10, 2, 1, "y"]);
  });

  test("the size limit names the largest values and the option", () => {
    const [small, big, bigger] = [125, 500, 2000].map((n) => new Float64Array(n));
    const helper = () => bigger;
    const options = { maxBytes: 1000, maxBytesOption: "hipercow.max_size_local" };
    expect(() => pack(() => [small, big, helper], options)).toThrow(
      /: 'bigger' \(16 kB\), 'big' \(4 kB\)\. The limit is 1 kB.*'hipercow.max_size_local'/,
    );
    expect(pack(() => small, options).variables).toEqual([
      { name: "small", bytes: 1000, preview: expect.stringContaining("Float64Array(125)") },
    ]);
  });

  test("a socket is refused by name", () => {
    const pool = { connections: [new Socket()] };
    const query = () => pool.connections[0];
    expect(() => pack(() => query())).toThrow(
      "Cannot send 'pool.connections[0]' (reached through 'query'): it is a Socket",
    );
  });

  test("the this or arguments of an enclosing function are refused", () => {
    function make() {
      return [() => this, () => arguments];
    }
    expect(() => pack(make()[0])).toThrow(/const self = this/);
    expect(() => pack(make()[1])).toThrow(/'arguments'/);
  });
});

describe("classes", () => {
  test("instances keep their methods, parents, statics and private fields", async () => {
    const scale = 10;
    let made = 0;
    class Animal {
      static count = ++made;
      static #secret = 5;
      #weight;
      double = () => this.#weight * 2;
      constructor(weight) {
        this.#weight = weight;
      }
      get weight() {
        return this.#scaled();
      }
      #scaled() {
        return #weight in this ? this?.#weight * scale + Animal.#secret : 0;
      }
      static young = () => new Cow(1);
    }
    class Cow extends Animal {
      [display_symbol]() {
        return { "text/plain": `cow of ${super.weight}` };
      }
    }
    Cow.prototype.sound = "moo";
    Animal.count = 40;
    const { cow, Type } = await copy({ cow: new Cow(3), Type: Animal });
    expect(cow[display_symbol]()).toEqual({ "text/plain": "cow of 35" });
    expect([cow.double(), cow.sound, Type.count, made]).toEqual([6, "moo", 40, 1]);
    expect(cow).toBeInstanceOf(Type);
    expect(Type.young().weight).toBe(15);
    expect((await copy(cow)).weight).toBe(35);
  });

  test("classes may extend built-in ones, or be written as functions", async () => {
    class Tally extends Map {
      total() {
        return [...this.values()].reduce((a, b) => a + b);
      }
    }
    class Bell extends EventEmitter {}
    function Point(x) {
      this.x = x;
    }
    Point.prototype.twice = function () {
      return this.x * 2;
    };
    const [tally, bell, point] = await copy([new Tally([["a", 2]]), new Bell(), new Point(4)]);
    expect([tally.total(), new tally.constructor([[1, 7]]).total()]).toEqual([2, 7]);
    expect([bell.emit("ring"), point.twice()]).toEqual([false, 8]);
  });

  test("a class that comes back is the original", async () => {
    const make = (n) =>
      class Result {
        n = n;
      };
    const [First, Second] = [make(1), make(2)];
    const results = await copy((await copy(() => [new First(), new Second()]))());
    expect(results[0]).toBeInstanceOf(First);
    expect(results[1]).toBeInstanceOf(Second);
  });
});

describe("imports", () => {
  test("travel by name", async () => {
    const run = () => [fs, basename, op, table, get_option];
    const packed = pack(run);
    expect(packed.variables).toEqual([]);
    expect(packed.packages).toEqual(["arquero"]);
    (await unpack(packed.bytes))().forEach((value, i) => expect(value).toBe(run()[i]));
  });

  test("byre's exports go by their public name, however they were come by", async () => {
    const { set_options } = await import("byre");
    const text = pack([set_options]).bytes.toString();
    expect(text).toContain('{"from":"byre","area":"base","keys":["set_options"]}');
  });

  test("an export is found after it moves to another area", async () => {
    const moved = pack(get_option).bytes.toString("latin1").replace('"base"', '"gone"');
    expect(await unpack(Buffer.from(moved, "latin1"))).toBe(get_option);
  });

  test("a host's value becomes the other side's", async () => {
    const [theirs, ours] = [() => "theirs", () => "ours"];
    noteHostValue("display", theirs);
    const { bytes } = pack(() => theirs());
    noteHostValue("display", ours);
    expect((await unpack(bytes))()).toBe("ours");
  });
});
