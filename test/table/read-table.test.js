import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { table } from "arquero";
import fc from "fast-check";
import { zipSync } from "fflate";
import iconv from "iconv-lite";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { read_table } from "byre";
import { findColumn, requireColumn } from "#lib/table/columns.js";
import { tempDir } from "../support/temp.js";
import { workbook } from "./xlsx.js";

let warnings;
beforeEach(() => {
  warnings = "";
  vi.spyOn(console, "warn").mockImplementation((message) => (warnings += `${message}\n`));
});
afterEach(() => vi.restoreAllMocks());

/** A file's columns, by name. */
async function read(contents, options) {
  const result = await read_table(Buffer.from(contents), options);
  return Object.fromEntries(result.columnNames().map((name) => [name, result.array(name)]));
}

/** The values of one column with these cells. */
async function column(cells, options, delimiter = "\t") {
  const lines = ["x", ...cells].map((cell) => `"${cell}"${delimiter}k`);
  return (await read(lines.join("\n"), options)).x;
}

const day = (text) => new Date(text);
const CLEAN = "state,cases,rate\nTexas,1200,0.5\nNuevo León,3,12.25\nIdaho,0,-1\n";
const TABLE = {
  state: ["Texas", "Nuevo León", "Idaho"],
  cases: [1200, 3, 0],
  rate: [0.5, 12.25, -1],
};
const tabs = CLEAN.replaceAll(",", "\t");
const semicolons = CLEAN.replaceAll(",", ";").replaceAll(".", ",");

describe("a file reads as the clean one does", () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      "with a byte-order mark": `\ufeff${CLEAN}`,
      "in UTF-16 with tabs": iconv.encode(tabs, "utf-16le", { addBOM: true }),
      "in big-endian UTF-16 with no mark": iconv.encode(CLEAN, "utf-16be"),
      gzipped: gzipSync(CLEAN),
      "with Windows line ends": CLEAN.replaceAll("\n", "\r\n"),
      "with old Mac line ends": CLEAN.replaceAll("\n", "\r"),
      "with no last line end": CLEAN.trim(),
      "with semicolons and decimal commas": semicolons,
      "with thousands points": semicolons.replace("1200", "1.200"),
      "with thousands commas": CLEAN.replace("1200", '"1,200"'),
      "with thousands spaces": semicolons.replace("1200", "1\u202f200"),
      "with a sep line": `sep=|\n${CLEAN.replaceAll(",", "|")}`,
      "with padding": CLEAN.replaceAll(",", " , "),
      "all in quotes": CLEAN.replace(/[^,\n]+/g, ' "$&"'),
      "under titles": `Cases by state\n# From: a; b\n,,\n${CLEAN}`,
      "with blank rows": CLEAN.replaceAll("\n", "\n\n  \n,,\n"),
      "with trailing delimiters": CLEAN.replaceAll("\n", ",\n"),
      "with separate accents": CLEAN.normalize("NFD"),
      "with a typographic minus": CLEAN.replace("-", "−"),
      "as JSON rows": JSON.stringify(table(TABLE).objects(), null, 1),
      "as JSON under a comment": `// Exported\n${JSON.stringify(TABLE)}`,
      "as JSON columns": JSON.stringify(TABLE),
      "as wrapped JSON": JSON.stringify({ count: 3, results: table(TABLE).objects() }),
      "as JSON Lines": table(TABLE).objects().map(JSON.stringify).join("\r\n"),
      "as pandas JSON": JSON.stringify(TABLE, (_, v) => (Array.isArray(v) ? { ...v } : v)),
      "as JSON arrays of text": JSON.stringify(CLEAN.match(/.+/g).map((line) => line.split(","))),
      "as a workbook": workbook({
        Data: [["A title"], [], [null, ...Object.keys(TABLE)]].concat(
          table(TABLE)
            .objects()
            .map((row) => [null, ...Object.values(row)]),
        ),
      }),
    }),
  )("%s", async (_, contents) => {
    expect(await read(contents)).toEqual(TABLE);
    expect(warnings).toBe("");
  });

  test.each([
    ["in a Windows code page", iconv.encode(CLEAN, "cp1252"), /windows-1252.*line 3.*'encoding'/],
    ["with a row of units", CLEAN.replace("\n", "\n,-,per day\n"), /line 2 is left out/],
    ["above a total", `${CLEAN}Total,1203,11.75\n`, /line 5.*footer: 0/],
    ["above footnotes", `${CLEAN}\nProvisional.\nSource: USDA,,\n`, /line 6.*footer: 0/],
    ["under a row of groups", `Where,How many,\n${CLEAN}`, /line 2 is taken as the header.*'skip'/],
    ["under a title with a comma", `Cases, 2024\n\n${CLEAN}`, /line 3 is taken as the header/],
  ])("%s, and says so", async (_, contents, warning) => {
    expect(await read(contents)).toEqual(TABLE);
    expect(warnings).toMatch(warning);
    warnings = "";
    await read(contents, { quiet: true });
    expect(warnings).toBe("");
  });
});

describe("layout", () => {
  test("a header alone gives an empty table", async () => {
    expect(await read("a,b\n")).toEqual({ a: [], b: [] });
    expect(await read("Report\na;b")).toEqual({ a: [], b: [] });
    expect((await read_table(Buffer.from("[]"))).numRows()).toBe(0);
  });

  test("quotes hold delimiters, quotes and line breaks", async () => {
    const { a } = await read('a,b\n"x, ""y""\r\nz",1\n5" pipe,2\n"Big" Farm,3\n');
    expect(a).toEqual(['x, "y"\nz', '5" pipe', '"Big" Farm']);
  });

  test("one column stays one", async () => {
    expect(await read("name\nSmith, J\nJones\nLee\n")).toEqual({
      name: ["Smith, J", "Jones", "Lee"],
    });
    expect(await read("x\n1,5\n2,25\n")).toEqual({ x: [1.5, 2.25] });
  });

  test("every column gets a name of its own", async () => {
    expect(Object.keys(await read(",n,n,__proto__\n1,2,3,4"))).toEqual([
      "column_1",
      "n",
      "n_2",
      "__proto___2",
    ]);
    expect(await read(",x\n0,5\n1,6")).toEqual({ column_1: [0, 1], x: [5, 6] });
    expect(await read('"x"\t"y"\n"r1"\t1\t2\n"r2"\t3\t4')).toMatchObject({
      row_names: ["r1", "r2"],
      y: [2, 4],
    });
  });

  test("options override what would be recognised", async () => {
    expect(await read("1,2\n3,4", { header: false })).toEqual({
      column_1: [1, 3],
      column_2: [2, 4],
    });
    expect(await read("1,2\n3,4", { header: ["a", "b"] })).toEqual({ a: [1, 3], b: [2, 4] });
    expect(await read("1,2\n3,4", { header: true })).toEqual({ 1: [3], 2: [4] });
    expect(await read("p,q\na b\n1 2", { skip: 1, delimiter: " " })).toEqual({ a: [1], b: [2] });
    expect((await read(`${CLEAN}Total,1,1`, { footer: 0 })).state).toHaveLength(4);
    expect(await read(CLEAN, { columns: ["RATE"], footer: 2 })).toEqual({ RATE: [0.5] });
  });

  test("a short row is filled, with a warning", async () => {
    expect(await read("a,b,c\n1,2,3\n4,5")).toEqual({ a: [1, 4], b: [2, 5], c: [3, null] });
    expect(warnings).toMatch(/line 3 has only 2 of 3 cells/);
  });
});

describe("types", () => {
  test("zero-padded codes and long identifiers stay text, as written", async () => {
    expect(await column(["10001", "02134", "1.50"])).toEqual(["10001", "02134", "1.50"]);
    expect(await column(["1", "12345678901234567890"])).toEqual(["1", "12345678901234567890"]);
    expect(await read('zip\n="02134"')).toEqual({ zip: ["02134"] });
    expect(await read('[{"id": 12345678901234567890, "x": NaN}]')).toEqual({
      id: ["12345678901234567890"],
      x: [null],
    });
    expect(await column(["007"], { types: { X: "number" } })).toEqual([7]);
    expect(warnings).toBe("");
  });

  test("NA and blanks are missing; other placeholders are so only among numbers", async () => {
    expect(await column(["1", "NA", "", "n/a", "#DIV/0!", "NaN"])).toEqual([
      1,
      ...Array(5).fill(null),
    ]);
    expect(await column(["mild", "NA", "", "none"])).toEqual(["mild", null, null, "none"]);
    expect(await column(["NA", ""], { types: { x: "string" } })).toEqual(["NA", null]);
    expect(await read("x,y\n-999,(D)\n2,3", { na: [-999, "(D)"] })).toEqual({
      x: [null, 2],
      y: [null, 3],
    });
  });

  test("the whole column is judged, and a slip in it is named", async () => {
    const cells = [...Array(3000).fill("1"), "about 2"];
    expect(await column(cells)).toEqual(cells);
    expect(warnings).toMatch(/'x' is kept as text, because "about 2" \(line 3002\)/);
  });

  test("numbers and booleans", async () => {
    const cells = ["1e3", "+.5", "-Inf", "12,34,567", "1'000.5", "１２"];
    expect(await column(cells)).toEqual([1000, 0.5, -Infinity, 1234567, 1000.5, 12]);
    expect(await column(["TRUE", "false", "NA"])).toEqual([true, false, null]);
    expect(await column(["F", "T"])).toEqual(["F", "T"]);
    expect(await column(["F", "yes"], { types: { x: "boolean" } })).toEqual([false, true]);
  });

  test("a decimal is exactly the double that JavaScript reads", async () => {
    const decimals = fc.sample(fc.stringMatching(/^-?(0|[1-9]\d{0,11})\.\d{1,12}$/), {
      seed: 1,
      numRuns: 3000,
    });
    expect((await read(`x,k\n${decimals.join(",k\r\n")},k`)).x).toEqual(decimals.map(Number));
  });

  test.each([
    ...["2024-01-31", "2024/1/31", "31/01/2024", "1/31/24", "31.01.2024", "31-Jan-24", "31JAN2024"],
    ...[
      "31st January 2024",
      "Jan 31, 2024",
      "Wednesday, January 31, 2024",
      "1/31/2024 12:00:00 AM",
    ],
    ...["2024-01-31T05:30:00+05:30", "2024-01-30 19:00-0500", "2024-01-31T00:00:00.000Z"],
  ])("the date %s", async (text) => {
    expect(await column([text, ""])).toEqual([day("2024-01-31"), null]);
  });

  test("what only looks like a date is text", async () => {
    expect(await column(["1.2.10"])).toEqual(["1.2.10"]);
    expect(await column(["2023-02-28", "2023-02-29"])).toEqual(["2023-02-28", "2023-02-29"]);
    expect(warnings).toMatch(/"2023-02-29" \(line 3\) is not a date/);
  });

  test("dates written as numbers are read on request", async () => {
    expect(await read("date,n\n45376,1")).toEqual({ date: [45376], n: [1] });
    expect(warnings).toMatch(/serial dates/);
    const dates = await column(["45376", "20240325"], { types: { x: "date" } });
    expect(dates).toEqual([day("2024-03-25"), day("2024-03-25")]);
  });
});

describe("what could be read in two ways", () => {
  test("is refused, naming the option that settles it", async () => {
    await expect(column(["01/02/2024"])).rejects.toThrow(
      /line 2.*2024-02-01 or 2024-01-02.*date_order/,
    );
    expect(await column(["01/02/2024"], { date_order: "mdy" })).toEqual([day("2024-01-02")]);
    expect(await column(["24/02/01"], { date_order: "ymd" })).toEqual([day("2024-02-01")]);
    await expect(column(["7", "1,234"])).rejects.toThrow(/line 3.*1234 or 1.234.*decimal/);
    await expect(column(["1.234"], {}, ";")).rejects.toThrow(/decimal: ","/);
    expect(await column(["1.234"], { decimal: "," })).toEqual([1234]);
  });

  test("is settled by the rest of the file", async () => {
    expect(await column(["1,234", "0,5"])).toEqual([1.234, 0.5]);
    expect(await read("a;b\n1.234;0.5")).toEqual({ a: [1.234], b: [0.5] });
    expect((await read("a,b\n01/02/2024,13/02/2024")).a).toEqual([day("2024-02-01")]);
  });

  test("is refused where the file contradicts itself", async () => {
    await expect(column(["13/01/2024", "01/13/2024"])).rejects.toThrow(/dates in two ways/);
    await expect(column(["1.5", "2,5"])).rejects.toThrow(/numbers in two ways.*"2,5"/);
  });

  test.each([
    ["Москва", "windows-1251"],
    ["Łódź", "windows-1250"],
    ["北京", "gbk"],
    ["東京表", "shift_jis"],
  ])("%s in its code page needs 'encoding'", async (city, encoding) => {
    const bytes = iconv.encode(`city,n\n${city},1\n`, encoding);
    await expect(read(bytes)).rejects.toThrow(/not UTF-8.*line 2.*encoding/);
    expect((await read(bytes, { encoding })).city).toEqual([city]);
  });
});

describe("workbooks", () => {
  const styled = (style, value) => ({ style, value });

  test("number formats tell dates, codes and times from numbers", async () => {
    const cells = [
      styled(1, 45376),
      styled(2, 45376.5),
      styled(3, 2134),
      styled(4, 0.75),
      styled(5, 3),
      true,
    ];
    const sheets = { Data: [[..."abcdef"], cells] };
    expect(Object.values(await read(workbook(sheets))).flat()).toEqual([
      day("2024-03-25"),
      day("2024-03-25T12:00Z"),
      "02134",
      "18:00:00",
      3,
      true,
    ]);
    expect((await read(workbook(sheets, { date1904: true }))).a).toEqual([day("2028-03-26")]);
  });

  test("merged labels fill down, and formulas give their saved results", async () => {
    const inline = { xml: '<c t="inlineStr"><is><r><t>Te</t></r><r><t>xas</t></r></is></c>' };
    const rows = [
      ["state", "n"],
      [inline, { xml: "<c><f>1+1</f><v>2</v></c>" }],
      [null, 3],
      ["Idaho", { xml: "<c><f>B2</f></c>" }],
    ];
    expect(await read(workbook({ Data: rows }, { merge: "A2:A3" }))).toEqual({
      state: ["Texas", "Texas", "Idaho"],
      n: [2, 3, null],
    });
    expect(warnings).toMatch(/formula in row 4 has no saved result/);
  });

  test("a sheet of notes is passed over, and any sheet can be chosen", async () => {
    const book = workbook({
      Notes: [["About"], ["x"]],
      Data: [
        ["a", "b"],
        [1, 2],
      ],
    });
    expect(await read(book)).toEqual({ a: [1], b: [2] });
    expect(warnings).toMatch(/'Data' is read.*'sheet'.*Notes/);
    expect(await read(book, { sheet: "notes" })).toEqual({ About: ["x"] });
    expect(await read(book, { sheet: 1 })).toEqual({ a: [1], b: [2] });
    await expect(read(book, { sheet: "Dat" })).rejects.toThrow(/Did you mean 'Data'/);
  });
});

test.each([
  ["", /empty/],
  [" \n\n", /only blank lines/],
  ["a,b\n1,2\n1,234,5\n3,4", /line 3 has 3 cells, but there are 2 columns/],
  ['a,b\n1,"x\n2,y\n', /quote that opens on line 2/],
  ['a,b\n1,"x\n2,"y"\n', /quote that opens on line 2/],
  ["1,2\n3,4", /line 1 should name the columns.*header: false/],
  ["<!DOCTYPE html><p>Not found", /web page/],
  [Buffer.from("d0cf11e0a1b11ae1", "hex"), /old .xls/],
  [
    Buffer.concat([Buffer.from("a\nDoña\nCoös\n"), Buffer.from([0xe9])]),
    /except for a byte on line 4/,
  ],
  [Buffer.alloc(100, 1), /not text/],
  [zipSync({ "a.csv": new Uint8Array(1) }), /zip archive but not an xlsx/],
  [workbook({ A: [["a"]] }).subarray(0, 300), /truncated or damaged workbook/],
  ['[{"a": 1},\n{"a": 2,}]', /not valid JSON at line 2/],
  ['{"a": [1], "b": [1, 2]}', /'b' has 2 values/],
  ["[1, 2]", /not a table/],
  ["[".repeat(5000), /1,000 levels of nesting/],
  ["a,".repeat(200_000), /100,000 columns/],
])("bad file %# is refused with its cause", async (contents, cause) => {
  await expect(read(contents)).rejects.toThrow(cause);
});

test("bad options are named, and errors name the file", async () => {
  const path = join(tempDir(), "cases.csv");
  writeFileSync(path, CLEAN);
  const refusal = (options) => expect(read_table(path, options)).rejects;
  await refusal({ delimeter: ";" }).toThrow(/Did you mean 'delimiter'/);
  await refusal({ encoding: "klingon" }).toThrow(/'encoding' must be/);
  await refusal({ skip: -1 }).toThrow(/'skip' must be/);
  await refusal({ columns: ["case"] }).toThrow(/cases\.csv.*no column 'case'.*'cases'/);
  await refusal({ types: { state: "number" } }).toThrow(
    /"Texas" \(line 2\), which is not a number/,
  );
  await expect(read_table("https://example.org/a.csv")).rejects.toThrow(/fetch/);
});

test("a column is found whatever its case or padding, unless two match", () => {
  const data = table({ " Week Beginning ": [], N: [], n: [] });
  expect(findColumn(data, "week_beginning")).toBe(" Week Beginning ");
  expect([findColumn(data, "N"), findColumn(data, "time")]).toEqual(["N", undefined]);
  expect(() => findColumn(data, "n ")).toThrow(/'N' and 'n'/);
  expect(() => requireColumn("data", data, "positive_tests")).toThrow(/'data' has no column/);
});
