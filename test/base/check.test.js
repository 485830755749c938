import { describe, expect, it } from "vitest";
import { ArgumentError, get_option, set_options } from "byre";
import { checkChoice, checkInteger, checkNumber, checkOptions } from "#lib/base/check.js";
import { ScopedState } from "#lib/base/scoped-state.js";
import { asTable } from "#lib/base/tables.js";

describe("argument checks", () => {
  it("suggests the nearest option", () => {
    expect(() => checkOptions("f", { n_partcles: 1 }, ["dt", "n_particles"])).toThrow(
      "f has no option 'n_partcles'. Did you mean 'n_particles'?",
    );
    expect(() => checkOptions("f", 3, ["dt"])).toThrow(ArgumentError);
  });

  it("names the argument and the value", () => {
    expect(() => checkNumber("dt", NaN, { above: 0 })).toThrow(
      "'dt' must be a finite number above 0, but is NaN.",
    );
    expect(() => checkInteger("n", 1.5, { min: 1 })).toThrow(/'n' .* at least 1, but is 1.5/);
    expect(checkInteger("n", Infinity, { min: 1, infinite: true })).toBe(Infinity);
    expect(() => checkChoice("kind", "survivl", ["survival"])).toThrow(/Did you mean 'survival'/);
  });

  it("fills in what a row lacks", () => {
    expect(asTable("data", [{ a: 1 }, { b: 2 }]).objects()).toEqual([
      { a: 1, b: null },
      { a: null, b: 2 },
    ]);
  });
});

describe("scoped state", () => {
  it("is separate between overlapping scopes", async () => {
    const state = new ScopedState(0);
    const read = (value) => state.run(value, () => Promise.resolve().then(() => state.get()));
    expect(await Promise.all([read(1), read(2)])).toEqual([1, 2]);
    expect(state.get()).toBe(0);
  });

  it("holds options until they are removed", () => {
    expect(set_options({ digits: 3 })).toEqual({ digits: null });
    expect(set_options({ digits: null })).toEqual({ digits: 3 });
    expect(get_option("digits", 7)).toBe(7);
  });
});
