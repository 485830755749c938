import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { runInThisContext } from "node:vm";
import { afterEach, describe, expect, test } from "vitest";
import { get_option } from "byre";
import {
  addLibraryPath,
  importerFor,
  importFrom,
  requireFor,
} from "#lib/capture/modules/loader.js";
import { pack } from "#lib/capture/pack.js";
import { unpack } from "#lib/capture/unpack.js";
import { tempDir } from "../support/temp.js";

const own = (file) =>
  JSON.stringify(new URL(`../../dist/lib/capture/${file}`, import.meta.url).href);

function write(dir, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return dir;
}

const node = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8" });

/** Moves the project, and calls the function packed in its "out.bin" in a new process. */
function runMoved(project) {
  const moved = join(tempDir(), "moved");
  renameSync(project, moved);
  const code = `
    import { readFileSync } from "node:fs";
    import { unpack } from ${own("unpack.js")};
    const base = process.argv[1];
    console.log(JSON.stringify(await (await unpack(readFileSync(base + "/out.bin"), { base }))()));`;
  return [JSON.parse(node(tempDir(), "--input-type=module", "-e", code, moved)), moved];
}

const PACKAGES = {
  "node_modules/esm-only/package.json": '{"type": "module", "exports": {"import": "./i.js"}}',
  "node_modules/esm-only/i.js": "const s = new WeakMap(); export const esm = () => s && 'esm';",
  "node_modules/old/index.js": "const s = new WeakMap(); exports.old = () => s && 'old';",
};

afterEach(() => delete process.env.BYRE_LIBPATHS);

describe("the loader", () => {
  test("picks up an edit to a file or to what it imports, and only then", async () => {
    const dir = write(tempDir(), {
      "model.ts": 'import { rate, type Rate } from "./rate"; export const r: Rate = rate;',
      "rate.ts": "export type Rate = number; export const rate = 1;",
    });
    const first = await importFrom("./model.js", dir);
    expect(await importFrom("./model.ts", dir)).toBe(first);
    write(dir, { "rate.ts": "export const rate = 22;" });
    expect([first.r, (await importFrom("./model", dir)).r]).toEqual([1, 22]);
  });

  test("does so for CommonJS and JSON too", async () => {
    const dir = write(tempDir(), {
      "a.cjs": 'exports.n = require("./b.json").n; exports.option = require("byre").get_option;',
      "b.json": '{"n": 1}',
    });
    const require = requireFor(dir);
    expect(require("./a.cjs")).toEqual({ n: 1, option: get_option });
    write(dir, { "b.json": '{"n": 22}' });
    expect([require("./a.cjs").n, (await importFrom("./b.json", dir)).default.n]).toEqual([22, 22]);
  });

  test("says where a file is wrong, and recovers once it is mended", async () => {
    const dir = write(tempDir(), { "a.ts": 'export * from "./b.ts";' });
    await expect(importFrom("./a.ts", dir)).rejects.toThrow(/b\.ts/);
    write(dir, { "b.ts": "\nexport const = 1;" });
    await expect(importFrom("./a.ts", dir)).rejects.toThrow(/b\.ts:2:14/);
    write(dir, { "b.ts": "export const b = 1;" });
    expect((await importFrom("./a.ts", dir)).b).toBe(1);
    await expect(importFrom("./c.ts", dir)).rejects.toThrow(/Cannot find the file '.\/c.ts'/);
  });

  test("finds packages in the folder, in a library, and among byre's own", async () => {
    const dir = write(tempDir(), {
      "uses.js":
        'export { esm } from "esm-only"; export { op } from "arquero"; export * from "byre";',
    });
    await expect(importFrom("esm-only", dir)).rejects.toThrow(/Cannot find package 'esm-only'/);
    const library = write(tempDir(), PACKAGES);
    expect((await importFrom("old", library)).old()).toBe("old");
    addLibraryPath(library);
    const uses = await importFrom("./uses.js", dir);
    expect(uses.esm).toBe((await importFrom("esm-only", dir)).esm);
    expect([uses.op.abs(-1), uses.get_option]).toEqual([1, get_option]);
  });

  test("gives stack traces the lines of the TypeScript", () => {
    const dir = write(tempDir(), {
      "a.ts": "interface A {\n  a: 1;\n}\n\nexport const stack = new Error().stack;",
    });
    const code = `import { importFrom } from ${own("modules/loader.js")};
      console.log((await importFrom("./a.ts", ".")).stack);`;
    expect(node(dir, "--input-type=module", "-e", code)).toContain("a.ts:5:");
  });
});

describe("imports resolve again after the project has moved", () => {
  const LOCAL = {
    "lib/where.mjs": "export const where = () => import.meta.dirname;",
    "lib/where.cjs": "exports.where = () => __dirname;",
    "lib/where.ts": "export const where = (): string => import.meta.dirname;",
    "lib/late.mjs": "export const late = 'late';",
  };

  test.each([
    [
      "main.mjs",
      `import { writeFileSync } from "node:fs";
       import { pack } from ${own("pack.js")};
       import { esm } from "esm-only";
       import old from "old";
       const { where } = await import("./lib/where.mjs");
       const run = async () => [esm(), old.old(), (await import("./lib/late.mjs")).late, where(), import.meta.dirname];
       writeFileSync("out.bin", pack(run).bytes);`,
    ],
    [
      "main.cjs",
      `const { pack } = require(require("node:url").fileURLToPath(${own("pack.js")}));
       const { old } = require("old");
       const local = require("./lib/where.cjs");
       const run = async () => [(await import("esm-only")).esm(), old(), require("./lib/late.mjs").late, local.where(), __dirname];
       require("fs").writeFileSync("out.bin", pack(run).bytes);`,
    ],
    [
      "main.ts",
      `import { writeFileSync } from "node:fs";
       import { pack } from ${own("pack.js")};
       import * as packaged from "esm-only";
       import { old } from "old";
       import { where } from "./lib/where.js";
       enum Word { Late = "late" }
       const run = (): string[] => [packaged.esm(), old(), Word.Late, where(), import.meta.dirname];
       writeFileSync("out.bin", pack(run).bytes);`,
    ],
  ])("from %s", (name, script) => {
    const project = write(tempDir(), { ...PACKAGES, ...LOCAL, [name]: script });
    if (name === "main.ts") {
      const code = `import { importFrom } from ${own("modules/loader.js")}; await importFrom("./main.ts", ".");`;
      node(project, "--input-type=module", "-e", code);
    } else node(project, name);
    expect(readFileSync(join(project, "out.bin"), "utf8")).not.toContain(project);
    const [result, moved] = runMoved(project);
    expect(result).toEqual(["esm", "old", "late", join(moved, "lib"), moved]);
  });

  test("from a cell", async () => {
    const project = write(tempDir(), { ...PACKAGES, ...LOCAL });
    const cell = {
      esm: (await importFrom("esm-only", project)).esm,
      where: (await importFrom("./lib/where.ts", project)).where,
      load: importerFor(project),
      need: requireFor(project),
    };
    Object.assign(globalThis, cell);
    const run = runInThisContext(
      'async () => [esm(), need("old").old(), (await load("./lib/late.mjs")).late, where()]',
    );
    const packed = pack(run, { base: project });
    for (const name of Object.keys(cell)) delete globalThis[name];
    expect([packed.packages, packed.files]).toEqual([["esm-only"], ["lib/where.ts"]]);
    write(project, { "out.bin": packed.bytes });
    const [result, moved] = runMoved(project);
    expect(result).toEqual(["esm", "old", "late", join(moved, "lib")]);
  });
});

test("an imported class keeps its identity, and its private fields", async () => {
  const dir = write(tempDir(), {
    "herd.ts": `export class Herd { size = 2; }
      export class Vault { #n = 3; read() { return this.#n; } }
      export const settings = { n: 1 };`,
  });
  const { Herd, Vault, settings } = await importFrom("./herd.ts", dir);
  settings.n = 2;
  const [herd, vault, copied] = await unpack(pack([new Herd(), new Vault(), settings]).bytes);
  expect(herd).toBeInstanceOf(Herd);
  expect(vault.read()).toBe(3);
  expect(copied).not.toBe(settings);
});

test("an import that is gone is named, but an error outlives its class", async () => {
  const dir = write(tempDir(), {
    "e.mjs": 'export class Oops extends Error { get name() { return "Oops"; } }',
  });
  const { Oops } = await importFrom("./e.mjs", dir);
  const elsewhere = (value) => unpack(pack(value, { base: dir }).bytes, { base: tempDir() });
  await expect(elsewhere(Oops)).rejects.toThrow(/Cannot load 'Oops' from '.*e\.mjs'/);
  expect(String(await elsewhere(new Oops("x")))).toBe("Oops: x");
});
