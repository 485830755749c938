import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { table } from "arquero";
import fc from "fast-check";
import { expect, test } from "vitest";
import { read_table, write_table } from "byre";
import { tempDir } from "../support/temp.js";

async function written(rows, options, name = "out.csv") {
  const path = join(tempDir(), "new folder", name);
  await write_table(rows, path, options);
  return readFileSync(path, "utf8");
}

test("each kind of value has one plain spelling", async () => {
  const row = { s: 'a "b"', n: -1.5, t: true, d: new Date("2024-03-25"), m: null, list: [1, 2] };
  expect(await written([row])).toBe(
    '"s","n","t","d","m","list"\n"a ""b""",-1.5,TRUE,2024-03-25,NA,"[1,2]"\n',
  );
  expect(await written([{ a: 1.5, b: NaN }], { decimal: ",", na: "" })).toBe('"a";"b"\n1,5;\n');
  expect(await written([{ a: "é", b: 1 }], {}, "out.tsv")).toBe('\ufeff"a"\t"b"\n"é"\t1\n');
});

test("no text runs as a formula, in a name or in a cell", async () => {
  const texts = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1"];
  const lines = (await written(table({ "=name": texts }))).trim().split("\n");
  expect(lines).toEqual(["=name", ...texts].map((text) => `"'${text}"`));
});

test("a filtered and sorted table is written as it shows", async () => {
  const shown = table({ x: [3, 1, 2] })
    .filter((d) => d.x > 1)
    .orderby("x");
  expect(await written(shown)).toBe('"x"\n2\n3\n');
});

test("what is written reads back the same", async () => {
  const path = join(tempDir(), "again.csv");
  const pieces = fc.constantFrom("=", "'", '"', ",", ";", "\t", "\n", "-", "é", "q", " ", "|", "#");
  const row = fc.record(
    {
      text: fc.array(pieces).map((parts) => `${parts.join("").trimStart()}z`),
      number: fc.option(fc.double({ noNaN: true }).map((value) => value + 0)),
      date: fc.option(
        fc.date({ min: new Date("1900"), max: new Date("2100"), noInvalidDate: true }),
      ),
      flag: fc.option(fc.boolean()),
    },
    { noNullPrototype: true },
  );
  const roundTrip = fc.asyncProperty(fc.array(row, { minLength: 1 }), async (rows) => {
    await write_table(rows, path);
    expect((await read_table(path)).objects()).toEqual(rows);
  });
  await fc.assert(roundTrip, { seed: 1, numRuns: 150 });
});

test("a failure leaves the old file, and nothing else", async () => {
  const dir = tempDir();
  const path = join(dir, "kept.csv");
  writeFileSync(path, "old");
  const cycle = {};
  cycle.self = cycle;
  await expect(write_table([{ cycle }], path)).rejects.toThrow(/Cannot write .*kept\.csv/);
  await expect(write_table([{ a: 1 }], path, { signal: AbortSignal.abort() })).rejects.toThrow(
    /abort/,
  );
  await expect(write_table(path, [])).rejects.toThrow(/'table' must be/);
  await expect(write_table([], join(dir, "a.xlsx"))).rejects.toThrow(/writes CSV/);
  expect([readdirSync(dir), readFileSync(path, "utf8")]).toEqual([["kept.csv"], "old"]);
});
