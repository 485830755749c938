import { readFileSync } from "node:fs";
import { inspect } from "node:util";
import { table } from "arquero";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { display_symbol, local, local_par, Plot, plot_grid, with_par } from "byre";
import { portableNamed } from "#lib/base/portable.js";
import { pack } from "#lib/capture/pack.js";
import { unpack } from "#lib/capture/unpack.js";
import { launchBrowser } from "../support/lab.js";
import { needProgram } from "../support/needs.js";
import { coloursOf, linesOf, parse, words } from "./look.js";

const herds = table({ week: [1, 2, 1, 2], herds: [3, 5, 1, 8], state: ["TX", "TX", "ID", "ID"] });
const byState = (options) =>
  Plot.plot({
    color: { legend: true },
    marks: [Plot.line(herds, { x: "week", y: "herds", stroke: "state", clip: true })],
    ...options,
  });
const widthOf = (figure) => Number(parse(figure).querySelector("svg svg").getAttribute("width"));

describe("a Plot figure", () => {
  test("is one SVG with its title and legend, and has a plain-text form", () => {
    const figure = byState({ title: "Herds", caption: "Made up." });
    const bundle = figure[display_symbol]();
    expect(words(bundle["image/svg+xml"])).toEqual(
      expect.arrayContaining(["Herds", "TX", "ID", "Made up."]),
    );
    expect(bundle["image/svg+xml"]).not.toMatch(/<(div|span|figure|foreignObject)/);
    expect(bundle["text/plain"]).toBe(
      "[Figure: Herds]\nx: week\ny: herds\nlegend: ID, TX\nMade up.",
    );
    expect(inspect(figure)).toBe(bundle["text/plain"]);
    expect(globalThis.document).toBeUndefined();
  });

  test("draws colour ramps and rasters, which Plot needs a canvas for", () => {
    const color = { range: ["#ff0000", "#0000ff"] };
    const ramp = coloursOf(Plot.legend({ color: { type: "linear", ...color } }));
    expect(ramp.size).toBeGreaterThan(100);
    const pixels = Plot.raster([0, 0, 1, 1], { width: 2, height: 2, imageRendering: "pixelated" });
    const raster = coloursOf(pixels.plot({ color: { type: "linear", ...color } }));
    expect(Math.min(raster.get("#ff0000"), raster.get("#0000ff"))).toBeGreaterThan(10_000);
  });

  test("keeps users' text as text", () => {
    const text = '</svg><script>alert("&")</script>';
    const figure = Plot.plot({
      title: text,
      caption: "bell\x07",
      color: { legend: true },
      marks: [Plot.dot([{ x: 1, name: text }], { x: "x", fill: "name" })],
    });
    expect(parse(figure).querySelector("script")).toBeNull();
    expect(words(figure).filter((each) => each === text)).toHaveLength(2);
  });

  test("is the same at every run, and its clips have names of their own", () => {
    expect(String(byState())).toBe(String(byState()));
    const clips = [byState(), byState({ width: 300 })].map((figure) => {
      const id = parse(figure).querySelector("clipPath").getAttribute("id");
      expect(String(figure)).toContain(`clip-path="url(#${id})"`);
      return id;
    });
    expect(clips[0]).not.toBe(clips[1]);
  });

  test("fills a waffle with its pattern", () => {
    const waffle = Plot.waffleY([100], { x: ["a"], fill: "#cc0000" }).plot();
    expect(coloursOf(waffle).get("#cc0000")).toBeGreaterThan(20_000);
  });

  test("keeps every point of a line within a fifth of a pixel", () => {
    const distance = ([x, y], [x0, y0], [x1, y1] = [x0, y0]) => {
      const along =
        ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / Math.hypot(x1 - x0, y1 - y0) ** 2;
      const t = Math.max(0, Math.min(1, along || 0));
      return Math.hypot(x - x0 - t * (x1 - x0), y - y0 - t * (y1 - y0));
    };
    const step = fc.integer({ min: -900, max: 900 }).map((n) => n / 1000);
    const walks = fc.array(fc.tuple(step, step), { minLength: 2, maxLength: 1200, size: "max" });
    const property = fc.property(walks, (steps) => {
      let at = [200, 200];
      const points = steps.map(([x, y]) => (at = [at[0] + x, at[1] + y]));
      const bare = { type: "identity", axis: null };
      const figure = Plot.line(points).plot({ x: bare, y: bare });
      const [line] = linesOf(parse(figure).querySelector("path").getAttribute("d"));
      return points.every((p) => line.some((from, i) => distance(p, from, line[i + 1]) < 0.2));
    });
    fc.assert(property, { seed: 1, numRuns: 8 });
  });

  test("keeps the points of a straight line that has a marker on each", () => {
    const figure = Plot.lineY([1, 2, 3, 4], { marker: "circle" }).plot();
    expect(
      parse(figure).querySelector('[aria-label="line"] path').getAttribute("d").split("L"),
    ).toHaveLength(4);
  });

  test("says how to call it", () => {
    expect(() => Plot.plot(Plot.frame())).toThrow(/Call Plot.plot\(\{marks/);
  });
});

describe("themes", () => {
  const commonest = (figure) => [...coloursOf(figure)].sort((a, b) => b[1] - a[1])[0][0];

  test("a figure paints its own ground, and one in very dark colours stays light", () => {
    expect(commonest(byState())).toBe("#ffffff");
    expect(commonest(with_par({ theme: "dark" }, byState))).toBe("#111111");
    expect(String(byState())).toContain("prefers-color-scheme");
    const adapts = (stroke) => String(Plot.frame({ stroke }).plot()).includes("prefers-color");
    expect(["black", "navy", "#23171b"].filter(adapts)).toEqual([]);
    expect(["red", "#4269d0", "currentColor", "light-dark(#000, #fff)"].every(adapts)).toBe(true);
  });

  const chromium = needProgram("chromium", "chromium-browser", "google-chrome");
  test.skipIf(!chromium)(
    "in a browser the ground, the legend's text and marks change together",
    async () => {
      const figure = byState({
        marks: [
          Plot.frame({ stroke: "light-dark(#003366, #99ccff)" }),
          Plot.dot(herds, { fill: "state" }),
        ],
      });
      const browser = await launchBrowser(chromium);
      try {
        const page = await browser.newPage();
        await page.goto(`data:image/svg+xml,${encodeURIComponent(figure)}`);
        const colours = async (colorScheme) => {
          await page.emulateMedia({ colorScheme });
          const style = (selector, name) =>
            page.$eval(
              selector,
              (node, key) => node.ownerDocument.defaultView.getComputedStyle(node)[key],
              name,
            );
          return [
            await style("rect", "fill"),
            await style("text", "fill"),
            await style('[aria-label="frame"]', "stroke"),
          ];
        };
        expect(await colours("light")).toEqual([
          "rgb(255, 255, 255)",
          "rgb(31, 35, 40)",
          "rgb(0, 51, 102)",
        ]);
        expect(await colours("dark")).toEqual([
          "rgb(17, 17, 17)",
          "rgb(230, 230, 230)",
          "rgb(153, 204, 255)",
        ]);
      } finally {
        await browser.close();
      }
    },
  );
});

describe("par", () => {
  test("gives defaults that nest, yield to a figure's own, and end with their scope", () => {
    with_par({ width: 300, y: { label: "Herds" } }, () => {
      const inner = with_par({ y: { grid: true } }, byState);
      expect(String(inner)).toMatch(/y-grid.*Herds/s);
      expect(
        [inner, byState({ width: 400 })].map((figure) => Number(figure.getAttribute("width"))),
      ).toEqual([316, 416]);
    });
    local(() => {
      local_par({ grid: true });
      expect(String(byState())).toContain("y-grid");
    });
    expect(String(byState())).not.toContain("y-grid");
  });

  test("is separate between overlapping async scopes", async () => {
    const draw = (width) =>
      with_par({ width }, () => Promise.resolve().then(() => Plot.frame().plot()));
    expect((await Promise.all([draw(200), draw(500)])).map(widthOf)).toEqual([200, 500]);
  });

  test("names what is wrong", () => {
    expect(() => with_par({ widht: 1 }, byState)).toThrow(/Did you mean 'width'/);
    expect(() => with_par({ width: 7 }, byState)).toThrow(/'width'.*7.*pixels/);
    expect(() => with_par({ theme: "night" }, byState)).toThrow(/'theme'/);
  });
});

test("a grid holds its figures side by side, and leaves them whole", () => {
  const parts = ["One", "Two", "Three"].map((title) => byState({ title, width: 300 }));
  const before = String(parts[0]);
  const whole = plot_grid(parts, { title: "All" });
  expect(words(whole)).toEqual(expect.arrayContaining(["All", "One", "Two", "Three"]));
  expect(whole.getAttribute("width")).toBe("632");
  expect(String(parts[0])).toBe(before);
  expect(() => plot_grid([Plot.frame()])).toThrow(/'figures\[0\]' must be a figure/);
});

describe("a stored figure", () => {
  test("comes back as it was", async () => {
    const figure = byState({ title: "a < b & c" });
    const copy = await unpack(pack(figure).bytes);
    expect(copy[display_symbol]()).toEqual(figure[display_symbol]());
  });

  test("opens from format 1, and not from a newer one", () => {
    const saved = JSON.parse(readFileSync(new URL("fixtures/figure-1.json", import.meta.url)));
    const { load } = portableNamed("byre.Figure");
    expect(inspect(load(saved))).toBe("[Figure: Stored]");
    expect(coloursOf(load(saved)).get("#003366")).toBeGreaterThan(3000);
    expect(() => load({ ...saved, version: 2 })).toThrow(/newer byre/);
  });
});
