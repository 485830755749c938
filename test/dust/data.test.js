import * as aq from "arquero";
import { dust_data, dust_filter_data } from "byre";
import { describe, expect, test } from "vitest";

const timesOf = (entries) => entries.map(([time]) => time);

describe("dust_data", () => {
  const regions = aq.table({ time: [1, 1, 2, 2], region: ["s", "n", "s", "n"], y: [1, 2, 3, 4] });

  test("gives each time with its whole row, in the table's order", () => {
    expect(dust_data(aq.table({ time: [0, 10], a: [1, 2] }))).toEqual([
      [0, { time: 0, a: 1 }],
      [10, { time: 10, a: 2 }],
    ]);
    expect(timesOf(dust_data([{ Day: 5 }, { Day: 1 }], { name_time: "day" }))).toEqual([5, 1]);
    const view = regions.groupby("region").orderby(aq.desc("y")).filter("d.region === 'n'");
    expect(timesOf(dust_data(view))).toEqual([2, 1]);
    expect([dust_data([]), dust_data(aq.table({ time: [] }))]).toEqual([[], []]);
  });

  test("rounds times that are nearly whole, but not in the row", () => {
    const entries = dust_data(aq.table({ time: [-1e-14, 10 + 1e-14] }));
    expect(entries).toEqual([
      [0, { time: -1e-14 }],
      [10, { time: 10 + 1e-14 }],
    ]);
  });

  test("a number for 'multi' makes separate copies", () => {
    const [[, first, second, ...rest]] = dust_data([{ time: 1, a: 2 }], { multi: 2 });
    expect([first, second, rest]).toEqual([{ time: 1, a: 2 }, { time: 1, a: 2 }, []]);
    expect(first).not.toBe(second);
    expect(dust_data([{ time: 1 }], { multi: 0 })).toEqual([[1]]);
  });

  test("a column for 'multi' makes groups, sorted unless 'levels' gives an order", () => {
    const ys = (options) => dust_data(regions, options).map(([t, a, b]) => [t, a.y, b.y].join());
    expect(ys({ multi: "region" })).toEqual(["1,2,1", "2,4,3"]);
    expect(ys({ multi: "region", levels: ["s", "n"] })).toEqual(["1,1,2", "2,3,4"]);
    const [[, ...rows]] = dust_data(aq.table({ time: [1, 1], g: [10, 9] }), { multi: "g" });
    expect(rows.map((row) => row.g)).toEqual([9, 10]);
  });

  const multi = "g";
  test.each([
    [{ day: [1] }, {}, /'object' has no column 'time'/],
    [{ time: [-1, 0.5] }, {}, /must be non-negative, but row 0/],
    [{ time: [-0.3] }, {}, /must be integers/],
    [{ time: [1, 40.1] }, {}, /must be integers, but row 1 .* has 40.1/],
    [{ time: [1, null] }, {}, /must be numbers, but row 1/],
    [{ time: [new Date(0)] }, {}, /Turn dates into days or weeks/],
    [{ time: [1, 1 + 1e-14] }, {}, /unique, but 1 is repeated.*'multi'/],
    [{ time: [1, 1] }, { multi: 1.5 }, /'multi' must be/],
    [{ time: [1] }, { multi: true }, /'multi' must be/],
    [{ time: [1] }, { multi: -1 }, /'multi' must be/],
    [{ time: [1] }, { multi }, /no column 'g'/],
    [{ time: [1] }, { levels: ["a"] }, /'levels' needs 'multi'/],
    [{ time: [1, 1], g: ["a", "a"] }, { multi }, /repeated in group "a"/],
    [{ time: [1, 2], g: ["a", "b"] }, { multi }, /"b" has time 2 where "a" has time 1/],
    [{ time: [1, 2, 2, 1], g: ["a", "a", "b", "b"] }, { multi }, /same times in the same order/],
    [{ time: [1, 1], g: ["a", null] }, { multi }, /all text or all numbers, but row 1/],
    [{ time: [1], g: ["a"] }, { multi, levels: ["a", "b"] }, /"b" has no row/],
    [{ time: [1], g: ["a"] }, { multi, levels: ["b"] }, /'levels' .* includes "a"/],
    [{ time: [1], g: ["a"] }, { multi, levels: ["a", "a"] }, /distinct/],
  ])("%j with %j is refused", (columns, options, message) => {
    expect(() => dust_data(aq.table(columns), options)).toThrow(message);
  });

  test("needs a table", () => {
    expect(() => dust_data({ time: [1] })).toThrow(/an Arquero table or an array of rows/);
  });
});

describe("dust_filter_data", () => {
  const shuffled = aq.table({ time: [2, -1, -1, 2], group: ["s", "s", "n", "n"], y: [1, 2, 3, 4] });

  test("sorts by time and then group, and labels groups in that same order", () => {
    const data = dust_filter_data(shuffled);
    expect([data.times, data.groups]).toEqual([
      [-1, 2],
      ["n", "s"],
    ]);
    expect(data.table.array("y")).toEqual([3, 2, 4, 1]);
    expect(dust_filter_data(data)).toBe(data);
    const levels = ["s", "n"];
    expect(dust_filter_data(shuffled, { levels }).table.array("y")).toEqual([2, 3, 1, 4]);
  });

  test("with unique times, 'group' is ordinary data unless it is named", () => {
    const rows = [1, 2].map((time) => ({ time, group: 1, y: 0 }));
    expect(dust_filter_data(rows).groups).toBeNull();
    expect(dust_filter_data(rows, { group: "group" }).groups).toEqual([1]);
  });

  test("takes what dust_data gave, with its groups' names", () => {
    const table = aq.table({ day: [1, 1], region: ["s", "n"], y: [1, 2] });
    const data = dust_filter_data(dust_data(table, { name_time: "day", multi: "region" }));
    expect([data.times, data.groups]).toEqual([[1], ["n", "s"]]);
    expect(dust_filter_data(dust_data([{ time: 1, y: 1 }], { multi: 3 })).groups).toEqual([
      1, 2, 3,
    ]);
  });

  test.each([
    [[], /at least one row/],
    [[{ time: 1 }], /needs a column of observations/],
    [[{ day: 1, y: 1 }], /no column 'time'/],
    [[{ time: 1.5, y: 1 }], /must be integers/],
    [[1, 1].map((time) => ({ time, y: 1 })), /1 is repeated.*\{group\}/],
    [[0, 1].map((group) => ({ time: 1, group, y: 1 })), /the numbers 1 to 2.*'levels'/],
    [shuffled.slice(1), /same times/],
    [dust_data([5, 1].map((time) => ({ time, y: 1 }))), /increasing, but 1 comes after 5/],
    [dust_data([{ time: 1, y: 1 }], { multi: 0 }), /\[time, row, …\] entries/],
  ])("bad data (%#) is refused", (data, message) => {
    expect(() => dust_filter_data(data)).toThrow(message);
  });

  test("options that could not apply are refused, not ignored", () => {
    const prepared = [dust_filter_data(shuffled), dust_data([{ time: 1, y: 1 }])];
    for (const data of prepared) {
      expect(() => dust_filter_data(data, { levels: ["s", "n"] })).toThrow(/only to a table/);
    }
  });
});
