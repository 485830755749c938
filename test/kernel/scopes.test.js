import { expect, test } from "vitest";
import { describeKernel } from "./support/suite.js";

describeKernel("scopes in cells", (kernel) => {
  const SET = "local_envvar({ HERD: 'in' })";
  const SEEN = "process.env.HERD";

  test.each([
    ["a function", `function f() { ${SET}; return ${SEEN} }`, "f()"],
    ["an arrow", `const f = () => (${SET}, ${SEEN})`, "f()"],
    ["an async function", `async function f() { ${SET}; await null; return ${SEEN} }`, "await f()"],
    ["a callback", "", `[1].map(() => { ${SET}; return ${SEEN} })[0]`],
    ["a method", `class A { v = 0; m() { ${SET}; return [${SEEN}][this.v] } }`, "new A().m()"],
    ["a getter", `const o = { get g() { ${SET}; return ${SEEN} } }`, "o.g"],
    [
      "a constructor",
      `class B extends Object { v: string; constructor() { super(); ${SET}; this.v = ${SEEN} } }`,
      "new B().v",
    ],
    ["a generator", `function* f() { ${SET}; yield 1; yield ${SEEN} }`, "[...f()][1]"],
    [
      "a function that defers",
      `function f() { ${SEEN} = 'in'; defer(() => delete ${SEEN}); return ${SEEN} }`,
      "f()",
    ],
    [
      "a function that uses an import",
      `import * as byre from "byre"; function f() { byre.${SET}; return ${SEEN} }`,
      "f()",
    ],
    [
      "a function that uses a helper made by local_",
      `const inHerd = local_((herd?: string) => { const old = ${SEEN}; if (herd) ${SEEN} = herd; else delete ${SEEN}; return old })`,
      `(() => { inHerd("in"); return ${SEEN} })()`,
    ],
    [
      "a function whose helper defers to it",
      `function enter() { defer_parent(${SET}) }`,
      `(() => { enter(); return ${SEEN} })()`,
    ],
  ])("%s is its own scope", async (_, definition, call) => {
    await kernel.value(definition);
    const cell = await kernel.run(`[${call}, ${SEEN}]`);
    expect([cell.error, cell.stderr, cell.data["text/plain"]]).toEqual([
      "",
      "",
      "[ 'in', undefined ]",
    ]);
  });

  test("a function of the user's that is only named like a local_* is left alone", async () => {
    const cell =
      "const local_prevalence = () => 0.1, risk = () => local_prevalence(); String(risk)";
    expect(await kernel.value(cell)).toBe("'() => local_prevalence()'");
  });

  test("clean-ups run last first, on a throw too", async () => {
    const cell = await kernel.run(`function fail() {
      defer(() => console.log(2)); defer(() => console.log(1));
      throw new Error("body") }
      fail()`);
    expect(cell.stdout).toBe("1\n2\n");
    expect(cell.error).toMatch(/Error: body\n.*Cell \[\d+\]:3:13/);
  });

  test("using lasts to the end of its block, or of the cell, and says nothing", async () => {
    const cell = await kernel.run(`{ using _ = ${SET}; console.log(${SEEN}) } console.log(${SEEN});
      using seed = local_options({ a: 1 }); get_option("a")`);
    expect([cell.stdout, cell.stderr, cell.data["text/plain"]]).toEqual([
      "in\nundefined\n",
      "",
      "1",
    ]);
    expect(await kernel.value("get_option('a')")).toBe("null");
  });

  test("overlapping async functions each keep their own options", async () => {
    const cell = `async function work(n: number) {
        local_options({ n }); await new Promise((go) => setTimeout(go, 10 * n)); return get_option("n") }
      const both = [work(2), work(1)];
      [get_option("n"), ...(await Promise.all(both))]`;
    expect(await kernel.value(cell)).toBe("[ null, 2, 1 ]");
  });

  test.each([
    ["a loop", "for (;;) {}"],
    ["a loop after an await", "await null; for (;;) {}"],
    ["a wait", "await new Promise(() => {})"],
  ])("an interrupt of %s restores every scope", async (_, work) => {
    const cell = await kernel.interrupt(`async function slow() {
        ${SET}; local_options({ a: 1 }); defer(() => console.log("undone"));
        console.log("ready"); ${work} }
      using outer = local_options({ b: 1 });
      await with_dir("..", slow)`);
    expect(cell.stdout).toBe("ready\nundone\n");
    const state = `[${SEEN}, get_option("a"), get_option("b"), process.cwd()].join()`;
    expect(await kernel.value(state)).toBe(`',,,${kernel.directory}'`);
  });

  test("at the top of a cell, a change lasts until deferred_run(), and says so once", async () => {
    const first = await kernel.run(`${SET}; local_options({ a: 1 })`);
    expect(first.stderr.match(/lasts until deferred_run\(\)/g)).toHaveLength(1);
    const second = await kernel.run(
      "await null; local_options({ b: 2 }); defer(() => console.log('run'))",
    );
    expect(second.stderr).toBe("");
    await kernel.interrupt("console.log('ready'); for (;;) {}");
    const state = `[${SEEN}, get_option("a"), get_option("b")].join()`;
    expect(await kernel.value(state)).toBe("'in,1,2'");
    expect((await kernel.run("deferred_run()")).stdout).toBe("run\n");
    expect(await kernel.value(state)).toBe("',,'");
  });

  test("a seed set in one cell holds in the next", async () => {
    expect(await kernel.value("set_seed(1)", "runif(1)")).toBe(
      await kernel.value("with_seed(1, () => runif(1))"),
    );
  });

  test("a sink takes what a cell prints", async () => {
    const cell = await kernel.run(`with_output_sink("log.txt", () => console.log("diverted"));
      require("node:fs").readFileSync("log.txt", "utf8")`);
    expect([cell.stdout, cell.data["text/plain"]]).toEqual(["", "'diverted\\n'"]);
  });
});
