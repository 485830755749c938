import { describe, expect, test } from "vitest";
import { describeKernel } from "./support/suite.js";

describeKernel("types", (kernel) => {
  const at = (marked) => ({ code: marked.replace("‸", ""), cursor_pos: marked.indexOf("‸") });
  const complete = async (marked) => (await kernel.ask("complete", at(marked))).matches;
  const help = async (marked) => (await kernel.ask("inspect", at(marked))).data["text/plain"];
  const choose = (level) =>
    kernel.value(`set_options({ "byre.type_check": ${JSON.stringify(level)} })`);

  test("a cell is checked against earlier ones before it runs, with the line and a caret", async () => {
    await kernel.value("/** Head of cattle. */\nconst cattle = 120");
    const cell = await kernel.run("console.log('ran');\nconst label: string = cattle;");
    expect(cell.reply).toMatchObject({ status: "error", ename: "TypeCheckError" });
    expect(cell.error.split("\n").slice(0, 3)).toEqual([
      "Cell [2]:2:7 error TS2322: Type 'number' is not assignable to type 'string'.",
      "     2 | const label: string = cattle;",
      "       |       ^~~~~",
    ]);
    expect(cell.stdout).toBe("");
  });

  test.each([
    ["runif('3')", /'string' is not assignable to parameter of type 'number'/],
    [
      "dust_system_create(dust_example('sir'), {}, { n_particle: 1 })",
      /Did you mean to write 'n_particles'/,
    ],
    ["aq.table({}).fliter()", /Did you mean 'filter'/],
    ["Plot.doot([])", /'doot' does not exist/],
    ["display.htm('')", /Did you mean 'html'/],
    ["import { readFileSync } from 'node:fs'; readFileSync()", /Expected 1-2 arguments/],
    ["cattle = 1", /it is a constant/],
    ["document", /Cells run in Node, not in the browser/],
    ["import absent from 'absent'", /Cannot find module 'absent'. Install it with npm/],
    ["window", /Cannot find name 'window'/],
  ])("%s is refused", async (code, message) => {
    expect(await kernel.failure(code)).toMatch(message);
  });

  test("types that a cell does not export or name carry over", async () => {
    await kernel.value(
      `function make() { class Hidden { private p = 1; n = 2 } return new Hidden() }
       const made = make(); const key = Symbol(); const keyed = { [key]: 1 }`,
      "class Box<T> { constructor(public held: T) {} } const box = new Box('a')",
    );
    expect(await kernel.value("made.n + keyed[key] + box.held.length")).toBe("4");
    expect(await kernel.failure("made.m")).toMatch(/'m' does not exist/);
    expect(await kernel.failure("box.held.toFixed()")).toMatch(/'toFixed' does not exist/);
  });

  test("a declaration may use the older value of its own name, with its type", async () => {
    await kernel.value(
      "const rows = aq.table({ a: [1, 2, 3] })",
      "const rows = rows.filter((d) => d.a > 1)",
    );
    expect(
      await kernel.value("const rows = rows.numRows(), cows = cows().name", "rows.toFixed(1)"),
    ).toBe("'2.0'");
    expect(await kernel.failure("const rows = rows.length")).toMatch(/:1:19 .*on type 'number'/);
    expect(await complete("const rows = rows.toF‸")).toEqual(["toFixed"]);
    expect(await help("const rows = ro‸ws + 1")).toBe("const rows: number");
    expect(await kernel.failure("const fresh = fresh + 1")).toMatch(/used before its declaration/);
  });

  test("everyday Arquero needs no casts", async () => {
    const cells = [
      `const herds = aq.table({ state: ["CA", "CA", "TX"], cows: [10, 30, 20] }); const least = 15`,
      `const totals = herds
        .params({ least })
        .filter((d, $) => d.cows > $.least || d.state === "CA")
        .derive({ twice: (d) => d.cows * 2, share: (d) => d.cows / op.sum(d.cows), big: aq.escape((d) => d.cows > least) })
        .groupby("state")
        .rollup({ n: op.count(), total: (d) => op.sum(d.twice), mean: op.mean("cows"), per: (d) => op.sum(d.cows) / op.count() })
        .orderby(aq.desc("total"))`,
      `let sum = totals.get("total", 0) + totals.objects()[1].total + totals.object(0).n;
       for (const row of totals) sum += row.mean;
       sum += herds.groupby("state").objects({ grouped: "map" }).get("CA").length;
       sum += totals.array("n").map((n) => n * 2)[0] + Math.max(...totals.array("per"));
       Plot.plot({ marks: [Plot.barY(totals, { x: "state", y: (d) => d.total })] });
       sum`,
    ];
    expect(await kernel.value(...cells)).toBe("188");
  });

  test("current TypeScript works", async () => {
    const cell = `const log: string[] = [];
      const open = (name: string) => ({
        [Symbol.dispose]() { log.push(name) },
        async [Symbol.asyncDispose]() { await null; log.push("async " + name) },
      });
      { using a = open("a"); await using b = open("b"); }
      function noted<const T>(method: T, { name }: ClassMethodDecoratorContext) { log.push(String(name)); return method }
      class Cow { accessor age = 3; @noted moo() {} static { log.push("static") } }
      const limits = { most: 2 } satisfies Record<string, number>;
      await using last = open("last");
      log.push([2, 1].toSorted().join("") + new Cow().age + limits.most)`;
    expect(await kernel.value(cell, "log.join()")).toBe("'async b,a,moo,static,1232,async last'");
  });

  test("a cell marked @jsx may hold JSX", async () => {
    const cell = `/** @jsx */\nconst React = { createElement: (tag: string, props: object) => [tag, props] };\n<p id="a" />`;
    expect(await kernel.value(cell)).toBe("[ 'p', { id: 'a' } ]");
  });

  describe("the setting", () => {
    test("turns errors into warnings", async () => {
      await choose("warn");
      const cell = await kernel.run("const wrong: string = 1; wrong");
      expect(cell.stderr).toMatch(/:1:7 warning TS2322[^]*\^~~~~/);
      expect(cell.data["text/plain"]).toBe("1");
    });

    test("turns checking off, and on again with what was declared meanwhile", async () => {
      await choose("off");
      const cell = await kernel.run("const unchecked = [cattle]; const bad: string = 2; bad");
      expect([cell.stderr, cell.data["text/plain"]]).toEqual(["", "2"]);
      await choose(null);
      expect(await kernel.failure("unchecked[0].length")).toMatch(
        /does not exist on type 'number'/,
      );
    });

    test("turns strict checks on", async () => {
      await choose("strict");
      expect(await kernel.failure("[1].find((n) => n > 1).toFixed()")).toMatch(
        /possibly 'undefined'/,
      );
      await choose(null);
    });

    test("complains of a value that it does not know", async () => {
      const cell = await kernel.run(`set_options({ "byre.type_check": "of" })`);
      expect(cell.stderr).toMatch(/'byre.type_check' must be one of .* It stays "error"/);
      await choose(null);
    });
  });

  describe("completion", () => {
    test.each([
      ["catt‸", "cattle"],
      ["task_create_e‸", "task_create_expr"],
      ["herds.group‸", "groupby"],
      ["op.quan‸", "quantile"],
      ["pmcmc_control({ n_ch‸ })", "n_chains"],
      ["dust_system_create(dust_example('sir'), {}, { ‸", "n_threads"],
      ["dust_system_create(dust_example('sir'), { ga‸ })", "gamma"],
      ["dust_example('‸')", "sir"],
      ["import { readF‸ } from 'node:fs'", "readFile"],
      ["const { size } = { size: 'a' }; size.toUp‸", "toUpperCase"],
    ])("of %s offers %s", async (marked, match) => {
      expect(await complete(marked)).toContain(match);
    });

    test("gives signatures, and none of the kernel's own names", async () => {
      const { metadata } = await kernel.ask("complete", at("set_see‸"));
      expect(metadata._jupyter_types_experimental).toMatchObject([
        { text: "set_seed", type: "function", signature: expect.stringMatching(/^\(seed: /) },
      ]);
      expect(await complete("__‸")).toEqual([]);
    });
  });

  describe("help", () => {
    test("gives the signature, the doc comment and the options", async () => {
      const text = await help("await task_wa‸it(id)");
      expect(text).toMatch(/^task_wait\(id: string/);
      expect(text).toMatch(/Options:[^]*- timeout\?: .* [A-Z]\w+ /);
    });

    test.each([
      ["cattle‸", /const cattle.*120\n\nHead of cattle\./],
      ["runif(3, ‸", /^runif\(/],
      ["pmcmc_control({ n_ch‸ains: 2 })", /n_chains\?: number\n\n\w/],
      ["Math.ab‸s(1)", /absolute value/],
      ["herds.deri‸ve", /Derive new column values/],
    ])("on %s", async (marked, expected) => {
      expect(await help(marked)).toMatch(expected);
    });

    test("finds nothing for an unknown name", async () => {
      expect(await kernel.ask("inspect", at("nowhere‸"))).toMatchObject({ found: false, data: {} });
    });
  });

  test("completion and help answer while a cell loops, and the kernel stays busy", async () => {
    const cell = await kernel
      .start("console.log('ready'); for (;;) {}")
      .until(({ stdout }) => stdout);
    expect(await complete("catt‸")).toEqual(["cattle"]);
    expect(await help("cattle‸")).toMatch(/Head of cattle/);
    const state = () => kernel.messages.findLast(({ type }) => type === "status").content;
    await kernel.until(() => state().execution_state === "busy");
    expect(cell.reply).toBeUndefined();
    await kernel.manage("interrupt_kernel");
    await cell.done();
  });
});

describeKernel(
  "BYRE_TYPE_CHECK=off",
  (kernel) => {
    test("runs what does not check, and still completes", async () => {
      expect(await kernel.value("const wrong: string = 1; wrong")).toBe("1");
      const { matches } = await kernel.ask("complete", { code: "wrong.toUp", cursor_pos: 10 });
      expect(matches).toEqual(["toUpperCase"]);
    });
  },
  { env: { BYRE_TYPE_CHECK: "off" } },
);
