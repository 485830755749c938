import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { read_rda, read_rds } from "byre";
import { needPublishedData } from "../support/needs.js";

const fixture = (name) => join(import.meta.dirname, "fixtures", name);

/** A format 2 file whose one value is these 32-bit words. */
function rdsOf(...words) {
  const numbers = Int32Array.from([2, 0, 0, ...words.flat()]);
  return Buffer.concat([Buffer.from("X\n"), Buffer.from(numbers.buffer).swap32()]);
}

describe.each(["2", "gzip", "bzip2", "xz", "ascii", "native"])("read_rds, saved as %s", (form) => {
  const read = (options) => read_rds(fixture(`values-${form}.rds`), options);

  test("vectors, with NA as null and apart from NaN", async () => {
    expect(await read()).toMatchObject({
      logical: [true, null, false],
      integer: [3, null, -2],
      double: [1.5, null, NaN, Infinity, -Infinity, 2 ** -20],
      text: ["a b", null, "", '牛\n"\\', "café"],
      scalar: 7,
      empty: [],
      nothing: null,
      complex: [{ re: 1, im: 2 }, null],
      raw: Uint8Array.of(0, 255),
      factor: ["lo", null, "hi"],
      date: [new Date("2024-03-25"), null],
      time: new Date("2024-03-25T17:30:15Z"),
      clock: [new Date("2024-03-25T01:02:03Z"), null],
    });
    expect((await read({ unbox: false })).scalar).toEqual([7]);
  });

  test("compact vectors are the vectors that R shows", async () => {
    expect(await read()).toMatchObject({
      sequence: [5, 4, 3, 2, 1],
      long_sequence: [3e9, 3e9 + 1, 3e9 + 2],
      deferred: ["1", "0.3", "1e+05", "123456.7", "1e-05", null, "0.333333333333333"],
      deferred_integers: ["99999", "100000", "100001"],
      wrapped: [1, 2, 3],
    });
  });

  test("names and shapes", async () => {
    const { named, half_named, nested, matrix, array, counts } = await read();
    expect(named).toEqual({ beta: 0.2, gamma: 0.1 });
    expect([[...half_named], half_named.names]).toEqual([
      [1, 2],
      ["a", ""],
    ]);
    expect(nested).toEqual([[1], { x: "y" }]);
    expect(matrix.map(String)).toEqual(["1,3,5", "2,4,6"]);
    expect(matrix.dimnames).toEqual([["r1", "r2"], null]);
    expect([array[1][0][0], array[0][1][0], array[0][0][1]]).toEqual([2, 3, 7]);
    expect(counts).toEqual({ a: 2, b: 1 });
  });

  test("data frames", async () => {
    const { frame, one_row, no_rows } = await read();
    expect(frame.objects()).toEqual([
      { state: "TX", week: new Date("2024-03-25"), n: 2, parts: [1, 2] },
      { state: "ID", week: new Date("2024-04-01"), n: null, parts: "x" },
    ]);
    expect(one_row.objects()).toEqual([{ row_names: "first", a: 1, a_2: 2 }]);
    expect([no_rows.columnNames(), no_rows.numRows()]).toEqual([["a"], 0]);
  });

  test("code is marked and passed over, and an environment may hold itself", async () => {
    const { closure, formula, environment, s4, last } = await read();
    expect([closure, formula]).toEqual([{ r_type: "function" }, { r_type: "language" }]);
    expect(environment.self).toBe(environment);
    expect([environment.n, s4.size, last]).toEqual([1, 12, "end"]);
  });

  test("a truncated file says so", async () => {
    const bytes = readFileSync(fixture(`values-${form}.rds`));
    for (const kept of [0.1, 0.5, 0.95]) {
      await expect(read_rds(bytes.subarray(0, kept * bytes.length))).rejects.toThrow(/truncated/);
    }
  });
});

test.each([2, 3])("read_rda reads a format %i workspace", async (version) => {
  const { herds, rate } = await read_rda(fixture(`workspace-${version}.rda`));
  expect([herds.array("herd"), herds.array("cows"), rate]).toEqual([[1, 2], [200, 1000], 0.5]);
});

test("the wrong kind of file is named, with the way to read it", async () => {
  await expect(read_rds(fixture("workspace-2.rda"))).rejects.toThrow(/workspace-2.*Use read_rda/);
  await expect(read_rda(fixture("values-2.rds"))).rejects.toThrow(/Use read_rds/);
  await expect(read_rds(fixture("make.R"))).rejects.toThrow(/not an R data file/);
  await expect(read_rds(fixture("absent.rds"))).rejects.toThrow(/no file at .*absent/);
  await expect(read_rds(import.meta.dirname)).rejects.toThrow(/a folder/);
  await expect(read_rds(gzipSync(""))).rejects.toThrow(/empty/);
  await expect(read_rds(fixture("values-2.rds"), { unboxx: 1 })).rejects.toThrow(/'unbox'/);
  const newer = gunzipSync(readFileSync(fixture("values-2.rds"))).fill(4, 5, 6);
  await expect(read_rds(newer)).rejects.toThrow(/format 4/);
});

test("a few bytes that stand for too much are refused", async () => {
  const nest = (depth) => rdsOf(Array(depth).fill([19, 1]).flat(), 254);
  expect((await read_rds(nest(900))).flat(Infinity)).toEqual([null]);
  await expect(read_rds(nest(5000))).rejects.toThrow(/1,000 levels of nesting/);
  await expect(read_rds(rdsOf(14, 2 ** 31 - 1))).rejects.toThrow(/truncated/);
  const dim = [1, 9, 3];
  const emptyMatrix = Buffer.concat([
    rdsOf(13 | 512, 0, 2 | 1024, dim),
    Buffer.from("dim"),
    rdsOf(13, 2, 2e9, 0, 254).subarray(14),
  ]);
  await expect(read_rds(emptyMatrix)).rejects.toThrow(/100,000,000 values/);
});

test("a signal stops the reading", async () => {
  const signal = AbortSignal.abort(new Error("enough"));
  await expect(read_rds(fixture("values-xz.rds"), { signal })).rejects.toThrow("enough");
});

const published = needPublishedData();

describe.skipIf(!published)("the published data", () => {
  test("holds the census and the outbreaks", async () => {
    const { usda_data, movement, outbreaks_data } = await read_rda(
      join(published, "R/sysdata.rda"),
    );
    const sum = (values) => values.reduce((a, b) => a + b);
    expect([usda_data.n_herds, sum(usda_data.n_cows_per_herd)]).toEqual([35974, 9308707]);
    for (const row of movement.movement_matrix) expect(sum(row)).toBeCloseTo(1, 8);
    const weekly = outbreaks_data.weekly_outbreaks_data;
    expect(weekly.object(0)).toMatchObject({ Week_Beginning: new Date("2024-03-25") });
    expect(sum(weekly.array("Positive_Tests"))).toBe(956);
  });

  test("gives the authors' posterior medians", async () => {
    const { pars } = await read_rds(join(published, "inst/extdata/example_posterior_fits.rds"));
    expect(pars.dimnames[0]).toEqual(["alpha", "beta", "gamma", "sigma", "asc_rate"]);
    const medians = pars.map((steps) => {
      const sorted = Float64Array.from(steps.flat()).sort();
      return ((sorted[319_999] + sorted[320_000]) / 2).toFixed(6);
    });
    expect(medians).toEqual(["0.063306", "1.864455", "1.084139", "1.049645", "0.647589"]);
  });
});
