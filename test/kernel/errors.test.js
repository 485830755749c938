import { expect, test } from "vitest";
import { describeKernel, writeFiles } from "./support/suite.js";

describeKernel("errors", (kernel) => {
  test("point at the cells and lines as written, and at nothing of the kernel's", async () => {
    await kernel.value(`interface Herd {
  size: number;
}
enum Test { Bulk }
function check(herd: Herd): void {
  if (herd.size < Test.Bulk) throw new RangeError("negative");
}`);
    const cell = await kernel.run("await null;\nconst size: number = -1, ok = check({ size });");
    expect(cell.error.split("\n")).toEqual([
      "RangeError: negative",
      "    at check (Cell [1]:6:36)",
      '     6 |   if (herd.size < Test.Bulk) throw new RangeError("negative");',
      "       |                                    ^",
      "    at Cell [2]:2:31",
      "     2 | const size: number = -1, ok = check({ size });",
      "       |                               ^",
    ]);
    const expected = { ename: "RangeError", evalue: "negative" };
    expect(cell.reply).toMatchObject({ status: "error", ...expected });
    expect(cell.all("error")).toMatchObject([expected]);
  });

  test("have the same places in error.stack", async () => {
    const stack = await kernel.value("type A = 1\n\nnew Error('here').stack");
    expect(stack).toMatch(/^'Error: here\\n +at Cell \[\d+\]:3:1'$/);
  });

  test("point at the lines of a local TypeScript file", async () => {
    writeFiles(kernel.directory, {
      "fail.ts":
        "type A = 1;\ninterface B {}\n\nexport function fail(): A {\n  throw new Error('no');\n}",
    });
    const error = await kernel.failure("import { fail } from './fail';\nfail()");
    expect(error).toMatch(/at fail \(.*fail\.ts:5:9\)\n +at Cell \[\d+\]:2:1/);
  });

  test("that the library raises point at the call", async () => {
    const error = await kernel.failure("1;\nrunif(-1)");
    expect(error).toMatch(/^ArgumentError: 'n' must be .*\n +at Cell \[\d+\]:2:1\n.*\n.*\^$/);
  });

  test("with no frame of the user's point at the await", async () => {
    const error = await kernel.failure(
      "import { readFile } from 'node:fs/promises';\nawait readFile('absent')",
    );
    expect(error).toMatch(/ENOENT[^]*\n +2 \| await readFile/);
  });

  test("show their causes, even in a circle", async () => {
    const error = await kernel.failure(`class FitError extends Error {}
      const root = new TypeError("root");
      const top = new FitError("top", { cause: new AggregateError([root, "text"], "several") });
      root.cause = top;
      throw top`);
    expect(error.split("\n").filter((line) => /^\S/.test(line))).toEqual([
      "FitError: top",
      "Caused by: AggregateError: several",
      "Including: TypeError: root",
      "Including: 'text'",
    ]);
  });

  test("of a disposer do not hide that of the body", async () => {
    const cell = `using a = { [Symbol.dispose]() { throw new Error("closing") } }; throw new Error("body")`;
    expect(await kernel.failure(cell)).toMatch(/Error: closing[^]*Error: body/);
  });

  test.each([
    ["undefined", "undefined"],
    ["null", "null"],
    ["'text'", "'text'"],
    ["Object.create(null)", "[Object: null prototype] {}"],
    ["Object.defineProperty(new Error(), 'message', { get() { throw 1 } })", "cannot be read"],
  ])("may be a throw of %s", async (thrown, shown) => {
    const cell = await kernel.run(`throw ${thrown}`);
    expect(cell.reply.status).toBe("error");
    expect(cell.error).toContain(shown);
    expect(await kernel.value("1")).toBe("1");
  });

  test("of endless recursion are short", async () => {
    const error = await kernel.failure("function down(): number { return down() + 1 } down()");
    expect(error).toMatch(/Maximum call stack size exceeded[^]*\(\d+ times\)/);
    expect(error.split("\n").length).toBeLessThan(12);
  });

  test("from a timer show under its cell at once, with no other cell run", async () => {
    const cell = await kernel.run("void setTimeout(() => { throw new Error('later') }, 20)");
    await cell.until(({ error }) => /Error: later\n.*Cell \[\d+\]:1:31/.test(error));
    expect(cell.reply.status).toBe("ok");
  });

  test("from unhandled rejections show too, and nothing is lost", async () => {
    const now = await kernel.run("const safe = 1; void Promise.reject(new Error('unheard'))");
    expect(now.error).toMatch(/Error: unheard/);
    const later = await kernel.run("void setTimeout(() => Promise.reject(undefined), 20)");
    await later.until(({ error }) => /undefined/.test(error));
    expect(await kernel.value("safe")).toBe("1");
  });

  test("of syntax have a caret, and nothing runs", async () => {
    const cell = await kernel.run("console.log('ran');\nconst a = (1 +;");
    expect(cell.reply.ename).toBe("SyntaxError");
    expect(cell.error).toContain("     2 | const a = (1 +;\n       |               ^");
    expect(cell.stdout).toBe("");
  });

  test("of a cell nested too deep to read leave the kernel working", async () => {
    expect(await kernel.failure("(".repeat(200_000))).toMatch(/could not read this cell/);
    expect(await kernel.value("safe")).toBe("1");
  });
});
