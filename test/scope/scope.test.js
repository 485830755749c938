import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { setImmediate as tick } from "node:timers/promises";
import { runInThisContext } from "node:vm";
import {
  CleanupError,
  defer,
  defer_parent,
  deferred_clear,
  deferred_run,
  get_option,
  local,
  local_,
  local_envvar,
  local_options,
  with_,
  with_envvar,
  with_options,
} from "byre";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { interruptSignal } from "#lib/base/interrupt.js";
import { unwindScopes } from "#lib/scope/scope.js";

/** What `using` does, which these tests cannot spell. */
async function using(resource, block) {
  const dispose = resource[Symbol.dispose];
  try {
    return await block();
  } finally {
    dispose.call(resource);
  }
}

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

const fail = (message) => () => {
  throw new Error(message);
};

describe("defer", () => {
  test("runs last in, first out, but for priority 'last'", () => {
    const ran = [];
    const value = local(() => {
      for (const i of [1, 2, 3, 4]) defer(() => ran.push(i), i === 3 ? { priority: "last" } : {});
      return ran.length;
    });
    expect([value, ran]).toEqual([0, [4, 2, 1, 3]]);
  });

  test("runs on a throw and on a rejection, awaiting each async clean-up", async () => {
    const ran = [];
    expect(() => local(() => (defer(() => ran.push("sync")), fail("body")()))).toThrow(/^body$/);
    const rejected = local(async () => {
      defer(() => ran.push("second"));
      await tick();
      defer(() => tick().then(() => ran.push("first")));
      throw undefined;
    });
    await expect(rejected).rejects.toBeUndefined();
    expect(ran).toEqual(["sync", "first", "second"]);
  });

  test("a failing clean-up hides neither the others nor the body's error", async () => {
    let ran = false;
    const error = await local(async () => {
      defer(() => (ran = true));
      defer(fail("one"));
      defer(async () => fail("two")());
      throw new RangeError("body");
    }).catch((thrown) => thrown);
    expect(ran).toBe(true);
    expect(error).toBeInstanceOf(CleanupError);
    expect(error.cause).toBeInstanceOf(RangeError);
    expect(error.errors.map(({ message }) => message)).toEqual(["body", "two", "one"]);
    expect(error.message).toMatch(/body[^]*two[^]*one/);
    expect(() => local(() => void defer(fail("alone")))).toThrow(/^alone$/);
  });

  test("defer_parent reaches the scope around, with a function or a change", () => {
    const ran = [];
    local(() => {
      local(() => {
        defer(() => ran.push("inner"));
        defer_parent(() => ran.push("outer"));
        defer_parent(local_options({ moved: 1 }));
      });
      expect([ran, get_option("moved")]).toEqual([["inner"], 1]);
    });
    expect([ran, get_option("moved")]).toEqual([["inner", "outer"], null]);
  });

  test("deferred_run runs once, and deferred_clear keeps the changes", () => {
    let runs = 0;
    with_options({ kept: "outer" }, () => {
      local(() => {
        defer(() => runs++);
        deferred_run();
        deferred_run();
        defer(() => runs++);
        local_options({ kept: "inner" });
        deferred_clear();
      });
      expect([runs, get_option("kept")]).toEqual([1, "inner"]);
      deferred_clear();
    });
    expect(get_option("kept")).toBeNull();
  });

  test("a generator is one scope from its first step to its last", async () => {
    const seen = [];
    const steps = local(function* () {
      local_options({ inside: 1 });
      defer(() => seen.push("closed"));
      yield get_option("inside");
      yield get_option("inside");
      yield "unreached";
    });
    for (const value of steps) if (seen.push(value, get_option("inside")) === 4) break;
    const later = local(async function* () {
      defer(() => seen.push("closed"));
      yield await "a";
    });
    for await (const value of later) seen.push(value);
    expect(seen).toEqual([1, null, 1, null, "closed", "a", "closed"]);
  });

  test("refuses bad arguments by name", () => {
    expect(() => defer(3)).toThrow(/'expr' must be a function/);
    expect(() => defer(() => {}, { priority: "lest" })).toThrow(/Did you mean 'last'/);
    expect(() => with_envvar({ BYRE_A: "1" }, "code")).toThrow(/'code' must be a function/);
    expect(process.env.BYRE_A).toBeUndefined();
  });
});

describe("with_ and local_", () => {
  let level = 0;
  const setLevel = (next, extra = 0) => ([level, next] = [next + extra, level])[1];

  test("place the code after the first argument, or first", () => {
    expect(with_(setLevel)(1, () => level, 2)).toBe(3);
    expect(with_(setLevel, setLevel, { new: false })(() => level, 4, 1)).toBe(5);
    expect(with_(() => setLevel(9), setLevel)(() => level)).toBe(9);
    expect(local(() => [local_(setLevel)(7).value, level])).toEqual([0, 7]);
    expect(level).toBe(0);
  });

  test("skip the code when set fails, and undo half a change if there is a get", () => {
    const halfway = (next) => fail(`failed at ${(level = next)}`)();
    const with_level = with_(halfway, setLevel, { get: () => level });
    expect(() => with_level(2, fail("ran"))).toThrow("failed at 2");
    expect(level).toBe(0);
  });

  test("await an async set and reset", async () => {
    const slowly = (next) => tick().then(() => setLevel(next));
    expect(await with_(slowly)(3, () => level)).toBe(3);
    expect(await local(async () => [(await local_(slowly)(4)).value, level])).toEqual([0, 4]);
    expect(level).toBe(0);
  });

  test("overlapping scopes end with the original value, in any order", async () => {
    const with_level = with_(setLevel);
    const orders = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 });
    const property = fc.asyncProperty(orders, async (order) => {
      const gates = order.map(gate);
      const scopes = gates.map((opened, i) =>
        with_level(i + 1, () => with_envvar({ BYRE_SHARED: i }, () => opened)),
      );
      for (const [done, i] of order.entries()) {
        const newest = Math.max(...order.slice(done));
        expect([level, process.env.BYRE_SHARED]).toEqual([newest + 1, String(newest)]);
        gates[i].open();
        await scopes[i];
      }
      expect([level, process.env.BYRE_SHARED]).toEqual([0, undefined]);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe("using", () => {
  test("ends a change with its block, once, and keeps async flows apart", async () => {
    const read = (name) =>
      using(local_options({ name }), () => tick().then(() => get_option("name")));
    await local(async () => {
      const bystander = tick().then(() => get_option("name"));
      expect(await Promise.all([read("a"), read("b"), bystander])).toEqual(["a", "b", null]);
      expect(get_option("name")).toBeNull();
    });
    let runs = 0;
    await local(() => defer(async () => runs++)[Symbol.asyncDispose]());
    expect(runs).toBe(1);
  });
});

describe("an interrupt", () => {
  test("unwinds terminated code, which skips finally", async () => {
    globalThis.spin = () =>
      with_envvar({ BYRE_SPIN: "1" }, () => {
        void local_envvar({ BYRE_SPIN: "2" })[Symbol.dispose];
        for (;;);
      });
    await tick();
    expect(() => runInThisContext("spin()", { timeout: 200 })).toThrow(/timed out/);
    expect(process.env.BYRE_SPIN).toBe("2");
    const cell = new AbortController().signal;
    await unwindScopes(cell);
    expect(process.env.BYRE_SPIN).toBeUndefined();
  });

  test("unwinds its own cell's pending scopes and no other's", async () => {
    const [mine, other] = [new AbortController().signal, new AbortController().signal];
    const done = gate();
    const scopes = [
      interruptSignal.run(mine, () => with_envvar({ BYRE_MINE: "1" }, () => done)),
      interruptSignal.run(other, () => with_envvar({ BYRE_OTHER: "1" }, () => done)),
    ];
    await unwindScopes(mine);
    expect([process.env.BYRE_MINE, process.env.BYRE_OTHER]).toEqual([undefined, "1"]);
    done.open();
    await Promise.all(scopes);
    expect(process.env.BYRE_OTHER).toBeUndefined();
  });
});

describe("at the top level", () => {
  const script = (code) => ["--input-type=module", "-e", `import * as b from "byre"; ${code}`];

  test("a local_ lasts until deferred_run or the end, and says so once", () => {
    const { stdout, stderr } = spawnSync(
      process.execPath,
      script(`
        b.local_options({ quiet: 1 })[Symbol.dispose]();
        await null;
        console.error("start");
        await new Promise((done) => setTimeout(() => done(b.local_options({ a: 1 })), 0));
        console.log(b.get_option("a"));
        b.deferred_run();
        console.log(b.get_option("a"));
        b.defer(() => console.log("end"));`),
      { encoding: "utf8" },
    );
    expect(stdout).toBe("1\nnull\nend\n");
    expect(stderr).toMatch(/^start\nOutside any scope.*deferred_run\(\).*\n$/);
  });

  test("process.exit still deletes temporary files", () => {
    const code = `b.with_tempdir((path) => { console.log(path); process.exit(); })`;
    const path = execFileSync(process.execPath, script(code), { encoding: "utf8" }).trim();
    expect(path).toMatch(/file[0-9a-f]{16}$/);
    expect(existsSync(path)).toBe(false);
  });
});
