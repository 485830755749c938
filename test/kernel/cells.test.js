import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { describeKernel, writeFiles } from "./support/suite.js";

describeKernel("cells", (kernel) => {
  test("know Node's globals and the preloads in an empty folder with a space in its path", async () => {
    expect(kernel.directory).toContain(" ");
    const cell = `[process.cwd(), Buffer.from("a").length, new URL("file:///a").pathname, typeof fetch,
      structuredClone(1), runif(2).length, aq.table({ a: [1] }).numRows(), op.abs(-1), typeof Plot.dot].join()`;
    expect(await kernel.value(cell)).toBe(`'${kernel.directory},1,/a,function,1,2,1,1,function'`);
    expect(readdirSync(kernel.directory)).toEqual([]);
  });

  test("have every export of byre", async () => {
    const cell = `import * as byre from "byre";
      Object.entries(byre).filter(([name, value]) => globalThis[name] !== value).map(([name]) => name)`;
    expect(await kernel.value(cell)).toBe("[]");
  });

  describe("imports", () => {
    test("load ESM-only and CommonJS packages from the notebook's folder, with their types", async () => {
      writeFiles(kernel.directory, {
        "node_modules/modern/package.json": {
          type: "module",
          exports: { types: "./index.d.ts", import: "./index.js" },
        },
        "node_modules/modern/index.js": "export const breed = await 'Jersey'; export default 1;",
        "node_modules/modern/index.d.ts":
          "export const breed: string; declare const one: number; export default one;",
        "node_modules/classic/package.json": { main: "index.js" },
        "node_modules/classic/index.js":
          "module.exports = Object.assign(() => 2, { ['le' + 'gs']: 4 });",
      });
      const cell = `import one, { breed } from "modern";
        import two, { legs } from "classic";
        [one, two(), breed, legs, require("classic").legs, (await import("modern")).breed]`;
      expect(await kernel.value(cell)).toBe("[ 1, 2, 'Jersey', 4, 4, 'Jersey' ]");
      expect(await kernel.failure("breed.toFixed()")).toMatch(
        /'toFixed' does not exist on type 'string'/,
      );
    });

    test("pick up edits to local TypeScript files, and to the files that those import", async () => {
      writeFiles(kernel.directory, {
        "herd.ts": `import { size } from "./parts/size"; export interface Herd { n: number }
          export const herd = { size };`,
        "parts/size.ts": "export const size: number = 1;",
      });
      const cell = `import { herd, Herd } from "./herd.ts"; const typed: Herd = { n: 1 }; herd.size`;
      expect(await kernel.value(cell)).toBe("1");
      writeFiles(kernel.directory, { "parts/size.ts": "export const size: string = 'large';" });
      expect(await kernel.value(cell)).toBe("'large'");
      expect(await kernel.value("herd.size.toUpperCase()")).toBe("'LARGE'");
    });

    test("load JSON", async () => {
      writeFiles(kernel.directory, { "pars.json": { beta: 0.2 } });
      expect(await kernel.value(`import settings from "./pars.json"; settings.beta`)).toBe("0.2");
      const strict = `import settings from "./pars.json" with { type: "json" }; settings.beta`;
      expect(await kernel.value(strict)).toBe("0.2");
    });

    test("find a package that is installed after a cell has missed it", async () => {
      const cell = `import { late } from "late"; late`;
      expect(await kernel.failure(cell)).toMatch(/Cannot find module 'late'/);
      writeFiles(kernel.directory, {
        "node_modules/late/package.json": { main: "main.js" },
        "node_modules/late/main.js": "exports.late = true;",
      });
      expect(await kernel.value(cell)).toBe("true");
    });

    test("resolve from the notebook's folder wherever the process has moved to", async () => {
      const cell = `await with_dir("..", async () => (await import("./herd.ts")).herd.size)`;
      expect(await kernel.value(cell)).toBe("'large'");
    });
  });

  describe("declarations", () => {
    test("can all be run again", async () => {
      const cell = (n) => `import { join } from "node:path";
        const a = ${n}; let b = ${n}; var c = ${n};
        const { d, e: [f] } = { d: ${n}, e: [${n}] };
        class G { g = ${n} } function h() { return ${n} } enum I { i = ${n} }
        namespace J { export const j = ${n} }
        type K = ${n}; interface L { l: K }
        const l: L = { l: ${n} };
        join([a, b, c, d, f, new G().g, h(), I.i, J.j, l.l].join(""))`;
      expect(await kernel.value(cell(1), cell(1), cell(2))).toBe("'2222222222'");
    });

    test("may be exported, as in a file", async () => {
      const cell = "export const p = 1; export function q() { return 2 } export default class R {}";
      expect(await kernel.value(cell, "[p, q(), R.name].join()")).toBe("'1,2,R'");
    });

    test("may change a name's kind and type", async () => {
      const cells = ["const x = 1", "class x {}", "let x = 'text'", "x += '!'", "x.length"];
      expect(await kernel.value(...cells)).toBe("5");
    });

    test("are seen anew by older functions", async () => {
      await kernel.value(
        "const rate = 1; function inner() { return 1 }",
        "const old = () => rate + inner()",
      );
      expect(await kernel.value("const rate = 10; function inner() { return 20 }", "old()")).toBe(
        "30",
      );
    });

    test("that threw leave the name free, and keep those before it", async () => {
      await kernel.failure("const before = 1; const broken = JSON.parse('{'); const after = 2");
      expect(await kernel.value("before")).toBe("1");
      expect(await kernel.failure("broken")).toMatch(/Cannot find name 'broken'/);
      expect(await kernel.failure("after")).toMatch(/Cannot find name 'after'/);
      expect(await kernel.value("const broken = 'mended'", "broken")).toBe("'mended'");
    });

    test("that threw keep the name's older value and type", async () => {
      await kernel.value("const kept = 'old'");
      await kernel.failure("const kept: number = JSON.parse('{')");
      expect(await kernel.value("kept.toUpperCase()")).toBe("'OLD'");
    });

    test("may shadow preloads and Node's globals, and the library still works", async () => {
      await kernel.value("const rnorm = 1, process = 2, Map = 3, aq = 4, local = 5");
      const cell = `function f() { local_envvar({ A: "b" }); return dust_data([{ time: 0 }]).length }
        [rnorm, { process }, Map, aq, local, f()]`;
      expect(await kernel.value(cell)).toBe("[ 1, { process: 2 }, 3, 4, 5, 1 ]");
    });

    test("after an await are kept, under Run All too", async () => {
      const cells = [
        "await new Promise((resolve) => setTimeout(resolve, 50)); const first = 1",
        "const second = await Promise.resolve(first + 1)",
        "let third = 0; for await (const n of [second, 1]) third += n",
        "[first, second, third]",
      ].map((code) => kernel.start(code));
      expect((await cells.at(-1).done()).data["text/plain"]).toBe("[ 1, 2, 3 ]");
    });
  });

  describe("values", () => {
    test("are not awaited for being promises", async () => {
      expect(await kernel.value("new Promise(() => {})")).toBe("Promise { <pending> }");
      expect(await kernel.value("Promise.resolve(1)")).toBe("Promise { 1 }");
      expect(await kernel.value("({ then() { throw 1 } })")).toBe("{ then: [Function: then] }");
    });

    test.each([
      ["{ a: 1 }", "{ a: 1 }"],
      ["1 // a comment", "1"],
      ["const nothing = 1", undefined],
      ["void 1", undefined],
      ["null", "null"],
      ["// only a comment", undefined],
    ])("of %j show as %j", async (code, expected) => {
      expect(await kernel.value(code)).toBe(expected);
    });
  });

  describe("output", () => {
    const transcript = ({ outputs }) =>
      outputs.map(({ content }) => content.text ?? content.data["text/plain"]).join("");

    test("comes in order and before idle, that of child processes too", async () => {
      const cell = await kernel.run(`
        import { execFileSync, spawn } from "node:child_process";
        import { once } from "node:events";
        import { execPath } from "node:process";
        console.log(1); console.error(2); display(3);
        execFileSync(execPath, ["-p", "4"], { stdio: "inherit" });
        console.log(5);
        await once(spawn(execPath, ["-e", "console.error(6)"], { stdio: "inherit" }), "exit");
        7`);
      expect(transcript(cell)).toBe("1\n2\n34\n5\n6\n7");
      expect(cell.stderr).toBe("2\n6\n");
      const published = cell.messages.filter(({ channel }) => channel === "iopub");
      expect(published.at(-1).content.execution_state).toBe("idle");
    });

    test("of a worker thread goes under the cell", async () => {
      const cell = await kernel.run(`import { Worker } from "node:worker_threads";
        void (await once(new Worker("console.log('from a thread')", { eval: true }), "exit"))`);
      expect(cell.stdout).toBe("from a thread\n");
    });

    test("of a timer goes under the cell that set it", async () => {
      const early = await kernel.run(`let isDue = false;
        const timer = setInterval(() => { if (isDue) { clearInterval(timer); console.log("late") } }, 5)`);
      const later = await kernel.run("isDue = true; await new Promise((go) => setTimeout(go, 30))");
      await early.until(({ stdout }) => stdout === "late\n");
      expect(later.stdout).toBe("");
    });

    test("never holds half a surrogate pair, which Jupyter cannot save", async () => {
      const cell = await kernel.run(String.raw`console.log("🐄".slice(0, 1), "\\ud83d")`);
      expect(cell.stdout).toBe("\ufffd \\ud83d\n");
    });

    test("keeps a character that is written in two halves", async () => {
      const cell = await kernel.run(`import { stdout } from "node:process";
        for (const byte of Buffer.from("🐄")) stdout.write(Buffer.of(byte))`);
      expect(cell.stdout).toBe("🐄");
    });
  });
});
