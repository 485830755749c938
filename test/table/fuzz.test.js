import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ByreError, read_rda, read_rds, read_table } from "byre";
import { workbook } from "./xlsx.js";

const RUNS = Number(process.env.BYRE_FUZZ_RUNS ?? 300);

const fixture = (name) => readFileSync(join(import.meta.dirname, "fixtures", name));
const quietly = (bytes) => read_table(bytes, { quiet: true });

/** `original` with a few runs of bytes overwritten, removed or repeated. */
function mutants(original) {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 255, ...Buffer.from('",;\n\t[{.9')));
  const edit = fc.tuple(fc.nat(original.length), fc.nat(9), byte, fc.nat(12));
  const edits = fc.noBias(fc.array(edit, { minLength: 1, maxLength: 4 }));
  return edits.map((changes) => {
    const bytes = [...original];
    for (const [at, kind, value, length] of changes) {
      if (kind === 0) bytes.splice(at, length);
      else if (kind === 1) bytes.splice(at, 0, ...bytes.slice(at, at + length));
      else bytes.splice(at, 1, value);
    }
    return Uint8Array.from(bytes);
  });
}

const rows = [
  ["a", "b"],
  ["x", { style: 1, value: 45376 }],
  [null, 2.5],
];
const words = fc.constantFrom(
  ...'a 1 0 NA , ; . " \n \r \t - / : 2024 e [ ] { } # Total é'.split(" "),
  " ",
);

test.each([
  [
    "CSV",
    quietly,
    mutants(Buffer.from('Title\n\nid,when,n\n007,31/01/2024,"1,200.5"\n"a ""b""",NA,3\n')),
  ],
  [
    "loose text",
    quietly,
    fc.array(words, { maxLength: 60, size: "max" }).map((all) => Buffer.from(all.join(""))),
  ],
  ["damaged JSON", quietly, mutants(Buffer.from('[{"a":1,"b":"2024-01-31"},{"a":null,"c":[1]}]'))],
  ["any JSON", quietly, fc.json().map((text) => Buffer.from(text))],
  ["xlsx", quietly, mutants(workbook({ Data: rows }, { merge: "A2:A3", level: 0 }))],
  ["deflated xlsx", quietly, mutants(workbook({ Data: rows }))],
  ["rds", read_rds, mutants(gunzipSync(fixture("values-gzip.rds")))],
  ["ASCII rds", read_rds, mutants(gunzipSync(fixture("values-ascii.rds")))],
  ["bzip2 rds", read_rds, mutants(fixture("values-bzip2.rds"))],
  ["xz rds", read_rds, mutants(fixture("values-xz.rds"))],
  ["rda", read_rda, mutants(gunzipSync(fixture("workspace-2.rda")))],
])("%s is read or refused, and nothing else happens", async (_, read, files) => {
  const readOrRefuse = fc.asyncProperty(files, async (bytes) => {
    await read(bytes).catch((error) => {
      if (!(error instanceof ByreError)) throw error;
      expect(error.message).toMatch(/^Cannot read these bytes: /);
    });
  });
  await fc.assert(readOrRefuse, { seed: 20240325, numRuns: RUNS, endOnFailure: true });
});
