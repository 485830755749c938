import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cowflu_outbreak_data, cowflu_read_census, cowflu_read_outbreaks } from "byre";
import { cowflu_us_data, read_table } from "byre";
import { describe, expect, test } from "vitest";
import { needPublishedData } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { range, sum } from "./support.js";

const dir = needPublishedData();

function file(content) {
  const path = join(tempDir(), "download.csv");
  writeFileSync(path, Array.isArray(content) ? content.join("\n") : content);
  return path;
}

describe.skipIf(!dir)("the published downloads", () => {
  const raw = (name) => join(dir, "raw_data", `${name}.csv`);
  const february = () => raw("Raw_Outbreaks_Data_Feb03_2025");

  test("give the published weekly counts, also as UTF-16 with tabs", async () => {
    const published = (await cowflu_us_data({ dir })).outbreaks.objects();
    const tabs = `\ufeff${readFileSync(february(), "utf8").replaceAll(",", "\t")}`;
    for (const path of [february(), file(Buffer.from(tabs, "utf16le"))]) {
      expect((await cowflu_read_outbreaks(path)).objects()).toEqual(published);
    }
  });

  test("give 956 herds in weeks 14 to 58, from rows or from counts", async () => {
    const { outbreaks, states } = await cowflu_us_data({ dir });
    const data = cowflu_outbreak_data(outbreaks, states);
    expect(data.array("time")).toEqual(range(14, 58));
    expect(sum(data.array("positive_tests").flat())).toBe(956);
    const rows = await read_table(february());
    expect(cowflu_outbreak_data(rows, states).objects()).toEqual(data.objects());
  });

  test("include an earlier one", async () => {
    const path = raw("Raw_Outbreaks_Data_Aug26_2024");
    const dairy = readFileSync(path, "utf8").match(/Dairy Milking Cows/g).length;
    expect(sum((await cowflu_read_outbreaks(path)).array("Positive_Tests"))).toBe(dairy);
  });

  test("give all 35,974 herd sizes", async () => {
    const { states, n_herds_per_region, n_cows_per_herd } = await cowflu_us_data({ dir });
    const [farms, cows] = ["cow_farms", "cows"].map((name) => raw(`US_number_of_dairy_${name}`));
    const herds = { states, n_herds_per_region, n_cows_per_herd };
    expect(await cowflu_read_census(farms, cows)).toEqual(herds);
    await expect(cowflu_read_census(cows, farms)).rejects.toThrow(/operations first/);
  });
});

describe("cowflu_read_outbreaks", () => {
  const states = ["Idaho", "Texas"];
  const read = (rows, options) =>
    cowflu_read_outbreaks(file([" confirmed ,STATE,Production", ...rows]), { states, ...options });

  test("counts dairy herds from Monday to Sunday, with the quiet weeks", async () => {
    const table = await read([
      "8-Apr-24,Idaho,Dairy Milking Cows",
      "31-Mar-24, texas ,dairy milking cows",
      "25-Mar-24,Texas,Dairy Milking Cows",
      "26-Mar-24,Guam,Backyard Producer",
    ]);
    expect(table.array("Positive_Tests")).toEqual([0, 2, 0, 0, 1, 0]);
    expect(table.object(1)).toMatchObject({ Week_Beginning: new Date("2024-03-25") });
  });

  test("asks for the order of dates that could be read two ways", async () => {
    const rows = ["01/04/2024,Texas,Dairy Milking Cows"];
    await expect(read(rows)).rejects.toThrow(/date_order/);
    const table = await read(rows, { date_order: "dmy" });
    expect(table.get("Week_Beginning", 0)).toEqual(new Date("2024-04-01"));
  });

  test.each([
    [["25-Mar-24,Texsa,Dairy Milking Cows"], /unknown state: 'Texsa'. Did you mean 'Texas'/],
    [["25-Mar-24,,Dairy Milking Cows"], /unknown state: a blank/],
    [["25-Mar-24,Texas,Dairy Milking Cows", ",Texas,Dairy Milking Cows"], /Confirmed\[1\]/],
    [["25-Mar-24,Texas,"], /Production\[0\]/],
    [["25-Mar-24,Texas,Beef"], /no rows whose Production is "Dairy Milking Cows"/],
    [["2024-03-25,Texas,Dairy Milking Cows", "2224-03-25,Texas,Dairy Milking Cows"], /mistyped/],
    [[], /no rows/],
  ])("refuses %j", (rows, message) => expect(read(rows)).rejects.toThrow(message));

  test("names a missing column", () =>
    expect(cowflu_read_outbreaks(file("Confirmed,State\n25-Mar-24,Texas"))).rejects.toThrow(
      /Production/,
    ));
});

describe("cowflu_outbreak_data", () => {
  const counts = [
    { Date: "2024-01-01", State: "b", Positive_Tests: 2 },
    { Date: "2024-01-07", State: "B", Positive_Tests: 1 },
    { Date: "2024-01-08", State: "A", Positive_Tests: null },
    { Date: "2024-01-17", State: "A", Positive_Tests: 4 },
  ];
  const make = (options) => cowflu_outbreak_data(counts, ["A", "B"], options).objects();

  test("makes the data of either likelihood, and keeps what is missing", () => {
    expect(make()).toEqual([
      { time: 2, positive_tests: [0, 3] },
      { time: 3, positive_tests: [null, 0] },
      { time: 4, positive_tests: [4, 0] },
    ]);
    expect(make({ likelihood_choice: "survival" })).toEqual([
      { time: 2, outbreak_detected: [0, 1] },
      { time: 3, outbreak_detected: [null, 1] },
      { time: 4, outbreak_detected: [1, 1] },
    ]);
  });

  test("counts weeks from 'start_date' and up to 'end_date'", () => {
    expect(make({ start_date: "2023-12-25", end_date: "2024-01-06" })).toEqual([
      { time: 1, positive_tests: [0, 2] },
    ]);
    expect(make({ end_date: new Date("2024-01-22") }).at(-1).positive_tests).toEqual([0, 0]);
  });

  test("names what it cannot use", () => {
    expect(() => cowflu_outbreak_data(counts, ["A"])).toThrow(/unknown states: 'b', 'B'/);
    expect(() => cowflu_outbreak_data(counts)).toThrow(/'states'/);
    expect(() => cowflu_outbreak_data([{ day: 1 }], ["A"])).toThrow(/needs the columns.*has day/);
    const negative = [{ ...counts[0], Positive_Tests: -1 }];
    expect(() => cowflu_outbreak_data(negative, ["B"])).toThrow(/Positive_Tests\[0\]/);
    expect(() => make({ end_date: "2023-01-01" })).toThrow(/'end_date'.*2024-01-01/);
    expect(() => make({ start_date: "2024-02-30" })).toThrow(/'start_date'/);
  });
});

describe("cowflu_read_census", () => {
  const bands = (item, rows) =>
    file([
      "Data Item,State,Domain Category,Value",
      ...rows.map(
        ([state, band, value]) => `${item},${state},"MILK COWS: (${band} HEAD)","${value}"`,
      ),
    ]);
  const read = (farms, cows) =>
    cowflu_read_census(bands("OPERATIONS", farms), bands("INVENTORY", cows));

  test("spreads cows over farms, and fills in what is withheld", async () => {
    const rows = [
      ["TEXAS", "1 TO 9", 3, 11],
      ["TEXAS", "10 TO 19", 3, " (D)"],
      ["TEXAS", "10 TO 49", 3, 50],
      ["TEXAS", "2,500 OR MORE", 1, "(D)"],
      ["HAWAII", "1 TO 9", 1, 1],
      ["IDAHO", "500 TO 999", 2, "1,201"],
    ];
    expect(
      await read(
        rows,
        rows.map((row) => row.toSpliced(2, 1)),
      ),
    ).toEqual({
      states: ["IDAHO", "TEXAS"],
      n_herds_per_region: [2, 7],
      n_cows_per_herd: [601, 600, 4, 4, 3, 15, 14, 14, 3125],
    });
  });

  const small = (value, state = "TEXAS") => [state, "1 TO 9", value];

  test.each([
    [[small(2, "TEXSA")], [small(9)], /'farms' has an unknown state: 'TEXSA'/],
    [[small(2), small(2, "OHIO")], [small(9)], /OHIO \(1 TO 9 HEAD\), but 'cows' has none/],
    [[small(2)], [small(9), small(9, "OHIO")], /but 'farms' has none/],
    [[small(2), small(3)], [small(9)], /counts herds twice/],
    [[small("(D)")], [small(9)], /no number for TEXAS/],
    [[small(9)], [small(2)], /9 farms but 2 cows/],
    [[small(-2)], [small(9)], /TEXAS \(1 TO 9 HEAD\).*-2/],
    [[small(1e9)], [small(2e9)], /at most 1000000/],
    [[["TEXAS", "SOME", 1]], [small(9)], /not a band of herd sizes/],
    [[], [small(9)], /no rows/],
  ])("refuses %j with %j", (farms, cows, message) =>
    expect(read(farms, cows)).rejects.toThrow(message),
  );
});
