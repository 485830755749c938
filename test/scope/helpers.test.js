import { createWriteStream, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { delimiter, dirname, join } from "node:path";
import { setImmediate as tick } from "node:timers/promises";
import * as b from "byre";
import { describe, expect, test, vi } from "vitest";
import { arquero } from "#lib/base/lazy.js";
import { tempDir } from "../support/temp.js";

const { env } = process;
const read = (path) => readFileSync(path, "utf8");

describe("environment variables", () => {
  test("are set, unset and joined, and only the named ones are restored", () => {
    b.with_envvar({ BYRE_A: 1, BYRE_EMPTY: "", BYRE_OTHER: null }, () => {
      const joined = (values, action) =>
        b.with_envvar(values, () => env[Object.keys(values)[0]], { action });
      expect(joined({ BYRE_A: 2 }, "prefix")).toBe("2 1");
      expect(joined({ BYRE_A: 2 }, "suf")).toBe("1 2");
      expect(joined({ BYRE_EMPTY: "a" }, "prefix")).toBe("a ");
      expect(joined({ BYRE_NEW: "a" }, "prefix")).toBe("a");
      expect(joined({ BYRE_A: null }, "suffix")).toBeUndefined();
      b.local(() => {
        const old = b.local_envvar({ BYRE_A: true, BYRE_NEW: "x" }).value;
        expect(old).toEqual({ BYRE_A: "1", BYRE_NEW: null });
        env.BYRE_A = env.BYRE_OTHER = "changed";
      });
      expect([env.BYRE_A, env.BYRE_OTHER, "BYRE_NEW" in env]).toEqual(["1", "changed", false]);
    });
  });

  test("a bad one leaves none set", () => {
    expect(() => b.with_envvar({ BYRE_A: 1, BYRE_B: {} }, () => {})).toThrow(/'BYRE_B' must be/);
    expect(env.BYRE_A).toBeUndefined();
    expect(() => b.with_envvar(["a"], () => {})).toThrow(/named values/);
    expect(() => b.with_envvar({}, () => {}, { action: "add" })).toThrow(/'action' must be/);
  });

  test("PATH gets real folders first, and comes back byte for byte", () => {
    const dir = tempDir();
    symlinkSync(dir, join(dir, "link"), "junction");
    b.with_envvar({ PATH: `.${delimiter}${delimiter}x` }, () => {
      const inside = b.with_path([join(dir, "link"), "absent"], () => env.PATH);
      expect(inside.split(delimiter)).toEqual([dir, "absent", ".", "", "x"]);
      expect(b.local(() => b.local_path(dir, { action: "replace" }).value)).toEqual([".", "", "x"]);
      expect(env.PATH).toBe(`.${delimiter}${delimiter}x`);
    });
  });

  test("the time zone moves dates", () => {
    const hour = () => new Date("2024-01-01T12:00Z").getHours();
    const before = [hour(), env.TZ];
    expect(b.with_timezone("America/Chicago", hour)).toBe(6);
    expect(b.local(() => (b.local_timezone("Asia/Tokyo"), hour()))).toBe(21);
    expect([hour(), env.TZ]).toEqual(before);
  });
});

test("options are separate between flows, and other keys outlast the scope", async () => {
  const seen = (n) => b.with_options({ n }, () => tick().then(() => b.get_option("n")));
  expect(await Promise.all([seen(1), seen(2), b.get_option("n")])).toEqual([1, 2, null]);
  b.with_options({ n: 1 }, () => b.set_options({ n: 2, other: 3 }));
  expect(b.set_options({ n: null, other: null })).toEqual({ n: null, other: 3 });
});

describe("seeds", () => {
  const draws = () => [b.rnorm(1), b.runif(2), Math.random()];

  test("with_seed repeats, and the outer sequence goes on as if it had not run", () => {
    const { random } = Math;
    const outer = (between) => b.with_seed(1, () => [b.rnorm(1), void between(), b.rnorm(3)]);
    expect(outer(() => b.with_seed(2, draws))).toEqual(outer(() => {}));
    expect(b.with_seed(2, draws)).toEqual(b.local(() => (b.local_seed(2), draws())));
    expect(b.with_seed(2, draws)).not.toEqual(b.with_seed(3, draws));
    expect(Math.random).toBe(random);
    expect(() => b.with_seed(NaN, draws)).toThrow(/'seed' must be a whole number/);
  });

  test("with_seed governs Arquero's sampling too", () => {
    const table = arquero().table({ herd: Array.from({ length: 1000 }, (_, i) => i) });
    const sample = (seed) => b.with_seed(seed, () => table.sample(5).array("herd"));
    expect(sample(1)).toEqual(sample(1));
    expect(sample(1)).not.toEqual(sample(2));
  });

  test("with_preserve_seed lets the next draws repeat", () => {
    expect(b.with_preserve_seed(() => b.rnorm(3))).toEqual(b.rnorm(3));
    expect(b.local(() => (b.local_preserve_seed(), b.set_seed(1), b.runif(1)))).not.toEqual(
      b.runif(1),
    );
  });

  test("overlapping scopes each have their own sequence", async () => {
    const slowly = (seed) => b.with_seed(seed, async () => [draws(), await tick(), draws()]);
    const alone = [await slowly(1), await slowly(2)];
    expect(await Promise.all([slowly(1), slowly(2)])).toEqual(alone);
  });
});

describe("files", () => {
  test("with_dir moves and returns, and makes no folder", () => {
    const [dir, before] = [tempDir(), process.cwd()];
    expect(b.with_dir(dir, () => process.cwd())).toBe(dir);
    expect(b.local(() => b.local_dir(dir).value)).toBe(before);
    expect(() => b.with_dir(join(dir, "no"), () => {})).toThrow(/a folder that exists/);
    expect(process.cwd()).toBe(before);
  });

  test("temporary files are named, not made, and deleted", () => {
    const tmpdir = tempDir();
    const paths = b.with_tempfile(
      ["a", "b"],
      ({ a, b }) => {
        expect(existsSync(a)).toBe(false);
        mkdirSync(join(b, "deep"), { recursive: true });
        return [a, b];
      },
      { tmpdir, pattern: "x", fileext: ".csv" },
    );
    expect(paths[0]).toMatch(/[/\\]x[0-9a-f]+\.csv$/);
    b.local(() => {
      const { path } = b.local_tempfile({ lines: ["1", "2"] });
      expect(read(path)).toBe("1\n2\n");
      paths.push(path, b.local_tempdir().path);
    });
    expect(paths.map(existsSync)).toEqual([false, false, false, false]);
    expect(() => b.with_tempfile(() => {}, { pattern: "../x" })).toThrow(/'pattern'/);
  });

  test("with_tempdir works inside the folder, and can keep it", () => {
    expect(existsSync(b.with_tempdir(() => process.cwd()))).toBe(false);
    const tmpdir = tempDir();
    expect(existsSync(b.with_tempdir((path) => path, { clean: false, tmpdir }))).toBe(true);
    expect(() => b.with_tempdir(() => {}, { clean: "no" })).toThrow(/'clean'/);
  });

  test("with_file deletes what the paths meant on entry", () => {
    b.with_tempdir((dir) => {
      writeFileSync("old", "");
      expect(() => b.local_file(".")).toThrow(/does not hold the working/);
      b.with_file(["old", "absent"], () => process.chdir(dirname(dir)));
      expect(existsSync(join(dir, "old"))).toBe(false);
    });
  });
});

describe("connections", () => {
  test("close in order, flushed, even when one fails", async () => {
    const path = join(tempDir(), "out");
    const closed = [];
    const con = {
      bad: { close: () => Promise.reject(new Error("stuck")) },
      out: createWriteStream(path),
      last: { close: () => closed.push(read(path)) },
    };
    await expect(b.with_connection(con, async ({ out }) => out.write("x"))).rejects.toThrow(
      "stuck",
    );
    expect(closed).toEqual(["x"]);
    const file = await b.local(async () => b.local_connection(await open(path)).value);
    expect(file.fd).toBe(-1);
  });

  test("database clients are checked and disconnected", async () => {
    const db = { end: vi.fn(tick) };
    expect(await b.with_db_connection({ db }, async () => db.end.mock.calls.length)).toBe(0);
    b.local(() => b.local_db_connection(db));
    expect(db.end).toHaveBeenCalledTimes(2);
    expect(() => b.with_db_connection({ db: 1 }, () => {})).toThrow(/'con.db' must be/);
    expect(() => b.with_connection([db], () => {})).toThrow(/named connections/);
  });
});

describe("sinks", () => {
  const print = (text) => process.stdout.write(text);

  test("nest, split, append and keep flows apart", async () => {
    const [a, c] = ["a", "c"].map((name) => join(tempDir(), name));
    const { write } = process.stdout;
    const later = (text) => () => tick().then(() => print(text));
    await Promise.all([b.with_output_sink(a, later("1")), b.with_output_sink(c, later("2"))]);
    b.local(() => {
      b.local_output_sink(a, { append: true });
      b.with_output_sink(c, () => print(Buffer.from("é")), { split: true });
      b.with_output_sink({ write: (text) => print(`<${text}>`) }, () => print("3"));
    });
    expect([read(a), read(c)]).toEqual(["1é<3>", "é"]);
    expect(process.stdout.write).toBe(write);
    expect(() => b.with_output_sink(null, () => {})).toThrow(/'new' must be a path/);
  });

  test("message sinks do not nest", () => {
    const path = join(tempDir(), "messages");
    b.with_message_sink(path, () => {
      process.stderr.write("careful");
      expect(() => b.local_message_sink(path)).toThrow(/another message sink/);
    });
    expect(read(path)).toBe("careful");
  });
});

describe("locales", () => {
  const sorted = () => ["z", "ä", "B", "a"].sort((x, y) => x.localeCompare(y)).join("");

  test("govern sorting and formatting, for their own flow only", async () => {
    const { Collator } = Intl;
    const later = (locale) => b.with_collate(locale, () => tick().then(sorted));
    const orders = await Promise.all(["C", "de_DE.UTF-8", "sv"].map(later));
    expect(orders).toEqual(["Bazä", "aäBz", "aBzä"]);
    b.with_locale({ LC_NUMERIC: "de-DE", LC_TIME: "fr" }, () => {
      expect([(1234.5).toLocaleString(), (1.5).toLocaleString("en")]).toEqual(["1.234,5", "1.5"]);
      expect(new Intl.DateTimeFormat(undefined, { month: "long" }).format(1e9)).toBe("janvier");
      expect(b.local_locale({ LC_TIME: "C" }).value).toEqual({ LC_TIME: "fr" });
    });
    expect(Intl.Collator).toBe(Collator);
  });

  test("local_collate lasts for its scope, and get_locale reads it", () => {
    const before = b.get_locale("LC_COLLATE");
    const inside = b.local(() => (b.local_collate("sv"), [b.get_locale("LC_COLLATE"), sorted()]));
    expect([...inside, b.get_locale("LC_COLLATE")]).toEqual(["sv", "aBzä", before]);
  });

  test("LC_ALL is refused, and an unknown locale warns", () => {
    expect(() => b.with_locale({ LC_ALL: "C" }, () => {})).toThrow(/'category' must be one of/);
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    expect(b.with_collate("no such", sorted)).toBe(sorted());
    expect(warn.mock.calls[0][0]).toMatch(/'no such' is not available/);
    warn.mockRestore();
  });
});

describe("packages", () => {
  test("load from the library paths and attach their exports", () => {
    const library = b.with_temp_libpaths((folder) => {
      mkdirSync(join(folder, "node_modules", "herd"));
      writeFileSync(
        join(folder, "node_modules", "herd", "index.js"),
        "exports.herd_size = 7; exports.Math = 1;",
      );
      expect(b.with_package("herd", () => [globalThis.herd_size, Math.PI > 3])).toEqual([7, true]);
      const other = tempDir();
      expect(b.with_libpaths(other, b.lib_paths)).toEqual([other]);
      expect(b.with_libpaths(other, b.lib_paths, { action: "suffix" })).toEqual([folder, other]);
      return folder;
    });
    expect([b.lib_paths(), "herd_size" in globalThis]).toEqual([[], false]);
    expect(() => b.with_package("herd", () => {})).toThrow(/'herd' did not load.*Install/);
    rmSync(library, { recursive: true });
    expect(() => b.with_libpaths(library, () => {})).toThrow(/folders that exist/);
  });

  test("the local forms last for their scope", () => {
    const other = tempDir();
    const library = b.local(() => {
      const folder = b.local_temp_libpaths().value;
      b.local_libpaths(other, { action: "prefix" });
      b.local_package("node:path");
      expect([b.lib_paths(), globalThis.extname("a.csv")]).toEqual([[other, folder], ".csv"]);
      return folder;
    });
    expect([b.lib_paths(), "extname" in globalThis]).toEqual([[], false]);
    rmSync(library, { recursive: true });
  });

  test("a later environment masks an earlier one", () => {
    const seen = b.with_environment({ rate: 1 }, () => [
      b.local(() => (b.local_environment({ rate: 2 }), globalThis.rate)),
      globalThis.rate,
    ]);
    expect([seen, "rate" in globalThis]).toEqual([[2, 1], false]);
  });
});
