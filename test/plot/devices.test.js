import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { local, local_pdf, local_png, local_svg, Plot, plot_grid, plot_pairs } from "byre";
import { with_pdf, with_png, with_svg, write_figure } from "byre";
import { needProgram } from "../support/needs.js";
import { tempDir } from "../support/temp.js";
import { coloursOf, parse, words } from "./look.js";

let dir;
beforeEach(() => void (dir = tempDir()));
afterEach(() => vi.restoreAllMocks());

const at = (...names) => join(dir, ...names);
const text = (name) => readFileSync(at(name), "utf8");
const draw = (title) => Plot.frame({ fill: "#cc0000" }).plot({ title });
const sizeOf = (name) => [16, 20].map((offset) => readFileSync(at(name)).readUInt32BE(offset));

function pngColours(name) {
  const [width, height] = sizeOf(name);
  const size = `width="${width}" height="${height}"`;
  const image = `<image ${size} href="data:image/png;base64,${readFileSync(at(name), "base64")}"/>`;
  return coloursOf(`<svg xmlns="http://www.w3.org/2000/svg" ${size}>${image}</svg>`);
}

test("figures drawn inside a device go to its file, and no others", () => {
  draw("Before");
  const value = with_svg(at("new", "a.svg"), () => {
    draw("One");
    with_svg(at("inner.svg"), () => draw("Inner"));
    draw("Two");
    return 7;
  });
  expect(value).toBe(7);
  expect(words(text("new/a.svg"))).toEqual(["One", "Two"]);
  expect(words(text("inner.svg"))).toEqual(["Inner"]);
});

test("a figure that is returned is written, and a grid takes the place of its parts", () => {
  const earlier = draw("Earlier");
  with_svg(at("a.svg"), () => earlier);
  with_svg(at("b.svg"), () => plot_grid([draw("One"), draw("Two")]));
  expect([words(text("a.svg")), words(text("b.svg"))]).toEqual([["Earlier"], ["One", "Two"]]);
});

test("overlapping async devices each get their own figures", async () => {
  const write = (name) =>
    with_svg(at(`${name}.svg`), () => Promise.resolve().then(() => void draw(name)));
  await Promise.all([write("a"), write("b")]);
  expect([words(text("a.svg")), words(text("b.svg"))]).toEqual([["a"], ["b"]]);
});

test("%02d gives each figure a file", () => {
  with_svg(at("page-%02d.svg"), () => void ["One", "Two"].map(draw));
  expect(readdirSync(dir)).toEqual(["page-01.svg", "page-02.svg"]);
  expect(words(text("page-02.svg"))).toEqual(["Two"]);
});

test.each([
  [local_svg, "<svg"],
  [local_png, "PNG"],
  [local_pdf, "%PDF"],
])("%o writes when its scope ends", (device, mark) => {
  local(() => {
    expect(device(at("figure")).value).toBe(at("figure"));
    draw("One");
    expect(readdirSync(dir)).toEqual([]);
  });
  expect(text("figure").slice(0, 4)).toContain(mark);
});

test("after an error the figures so far are written, and with none the old file stays", () => {
  const failing = (title) => () => {
    if (title) draw(title);
    throw new Error("stopped");
  };
  expect(() => with_svg(at("a.svg"), failing("One"))).toThrow("stopped");
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  expect(() => with_svg(at("a.svg"), failing())).toThrow("stopped");
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/No figure was drawn/));
  expect(words(text("a.svg"))).toEqual(["One"]);
});

test("a file has the size and theme asked for, and only colours that any viewer knows", () => {
  with_svg(at("a.svg"), () => draw("One"), { width: 400, height: 300 });
  expect(["width", "height"].map((name) => parse(text("a.svg")).getAttribute(name))).toEqual([
    "400",
    "300",
  ]);
  expect(text("a.svg")).not.toMatch(/var\(|light-dark|prefers-color/);
  with_png(at("a.png"), () => draw("One"), { width: 200, height: 100, theme: "dark" });
  expect(sizeOf("a.png")).toEqual([400, 200]);
  const colours = pngColours("a.png");
  expect(colours.get("#cc0000")).toBeGreaterThan(20_000);
  expect(colours.get("#111111")).toBeGreaterThan(20_000);
  expect(colours.get("#e6e6e6"), "the title's pixels").toBeGreaterThan(50);
});

describe.skipIf(!needProgram("pdftotext") || !needProgram("pdftoppm"))("a PDF", () => {
  test("has a page for each figure, and its text is text", () => {
    with_pdf(at("a.pdf"), () => void ["Doña Ana", "β − γ"].map(draw));
    const pages = execFileSync("pdftotext", [at("a.pdf"), "-"], { encoding: "utf8" }).split("\f");
    expect(pages.map((page) => page.replace(/\s/g, ""))).toEqual(["DoñaAna", "β−γ", ""]);
  });

  test("shows text that has a halo", () => {
    const look = {
      frameAnchor: "middle",
      fontSize: 30,
      fill: "#cc0000",
      stroke: "white",
      strokeWidth: 12,
    };
    write_figure(Plot.text(["Halo"], look).plot({ width: 100 }), at("a.pdf"));
    execFileSync("pdftoppm", ["-png", "-singlefile", at("a.pdf"), at("b")]);
    expect(pngColours("b.png").get("#cc0000")).toBeGreaterThan(200);
  });

  test("has as much ink as the PNG of the same figure", () => {
    const samples = Array.from({ length: 100 }, (_, i) => ({ a: Math.sin(i), b: Math.sin(i * i) }));
    const figure = plot_pairs(samples, { width: 260 });
    write_figure(figure, at("a.pdf"));
    write_figure(figure, at("a.png"));
    execFileSync("pdftoppm", ["-png", "-singlefile", "-r", "192", at("a.pdf"), at("b")]);
    const ink = (name) =>
      [...pngColours(name)].reduce(
        (sum, [colour, n]) => sum + n * (255 - parseInt(colour.slice(1, 3), 16)),
        0,
      );
    expect(Math.abs(ink("b.png") / ink("a.png") - 1)).toBeLessThan(0.05);
  });
});

test("what cannot work is refused before any drawing", () => {
  const code = vi.fn();
  writeFileSync(at("file"), "");
  expect(() => with_png(at("file", "a.png"), code)).toThrow(/Cannot write/);
  expect(() => with_pdf(at("a.pdf"), code, { width: 7 })).toThrow(/96 to an inch/);
  expect(() => with_png(at("a.png"), code, { res: 300 })).toThrow(/no option 'res'/);
  expect(code).not.toHaveBeenCalled();
  expect(() => write_figure(draw("One"), at("a.jpg"))).toThrow(/\.svg, \.png or \.pdf/);
  expect(() => write_figure(draw("One"), at("a.png"), { width: 10_000, scale: 20 })).toThrow(
    /Lower 'scale'/,
  );
  expect(readdirSync(dir)).toEqual(["file"]);
});
