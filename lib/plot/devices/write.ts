import { writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { checkNumber, checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { Draft } from "../../table/draft.js";
import { resolvePath } from "../../table/source.js";
import { SVG_NAMESPACE } from "../figure/dom.js";
import { checkFigure, figureSvg, figureTheme, type Figure } from "../figure/figure.js";
import { PALETTES, type FigureTheme } from "../figure/svg.js";
import { checkLook } from "../par.js";
import { toPdf, toPng, type Page } from "./formats.js";

export type Format = "svg" | "png" | "pdf";

export interface DeviceOptions {
  /** The width of a page in pixels, 96 to an inch. By default, the figure's own. */
  width?: number;
  /** The height of a page in pixels. By default, the figure's own. */
  height?: number;
  /** The ground and text colours. By default "light", unless the figure has a theme of its own. */
  theme?: FigureTheme;
  /** For PNG, the image's pixels for each of the figure's. Default 2, which stays sharp. */
  scale?: number;
}

export function checkDeviceOptions(caller: string, options: DeviceOptions): void {
  checkLook(checkOptions(caller, options, ["width", "height", "theme", "scale"]));
  checkNumber("scale", options.scale ?? 2, { above: 0, max: 20 });
}

function enclose(width: number, height: number, ground: string, inner: string): Page {
  const size = `width="${width}" height="${height}"`;
  const svg =
    `<svg xmlns="${SVG_NAMESPACE}" ${size} viewBox="0 0 ${width} ${height}">` +
    `<rect ${size} fill="${ground}"/>${inner}</svg>`;
  return { svg, width, height };
}

/** A copy whose text is drawn again over its halo. The PDF writer would put the halo on top. */
function withHalosBehind(figure: Figure): Figure {
  const copy = figure.cloneNode(true) as Figure;
  for (const haloed of copy.querySelectorAll('[paint-order="stroke"]')) {
    const bare = haloed.cloneNode(true) as Element;
    for (const part of [bare, ...bare.querySelectorAll("[stroke]")])
      part.setAttribute("stroke", "none");
    haloed.after(bare);
  }
  return copy;
}

/** A figure on a page of the size asked for, scaled to fit it and centred. */
function pageOf(figure: Figure, format: Format, options: DeviceOptions): Page & { ground: string } {
  const dark = (options.theme ?? figureTheme(figure)) === "dark";
  const theme = options.theme === "auto" && format === "svg" ? "auto" : dark ? "dark" : "light";
  const { ground } = PALETTES[dark ? "dark" : "light"];
  const svg = figureSvg(format === "pdf" ? withHalosBehind(figure) : figure, theme);
  const [across, down] = ["width", "height"].map((name) => Number(figure.getAttribute(name)));
  const fit = Math.min((options.width ?? Infinity) / across, (options.height ?? Infinity) / down);
  const zoom = Number.isFinite(fit) ? fit : 1;
  const { width = Math.round(across * zoom), height = Math.round(down * zoom) } = options;
  if (width === across && height === down) return { svg, width, height, ground };
  const offset = [(width - across * zoom) / 2, (height - down * zoom) / 2];
  const inner = `<g transform="translate(${offset}) scale(${zoom})">${svg}</g>`;
  return { ...enclose(width, height, ground, inner), ground };
}

/** Pages one below another, for the formats that have only one. */
function stack(pages: readonly ReturnType<typeof pageOf>[]): Page {
  if (pages.length === 1) return pages[0];
  let height = 0;
  const placed = pages.map((page) => {
    const top = height;
    height += page.height;
    return `<g transform="translate(0,${top})">${page.svg}</g>`;
  });
  const width = Math.max(...pages.map((page) => page.width));
  return enclose(width, height, pages[0].ground, placed.join(""));
}

const PAGE_NUMBER = /%(0\d)?d/;

/** Writes figures to `path`, or each to its own file if the name holds %d or the like. */
export function writeFigures(
  figures: readonly Figure[],
  path: string,
  format: Format,
  options: DeviceOptions,
): void {
  const write = (file: string, some: readonly Figure[]): void =>
    new Draft(file).commit((draft) => {
      const pages = some.map((figure) => pageOf(figure, format, options));
      if (format === "pdf") return writeFileSync(draft, toPdf(pages));
      const page = stack(pages);
      writeFileSync(draft, format === "png" ? toPng(page, options.scale ?? 2) : page.svg);
    });
  if (!PAGE_NUMBER.test(basename(path))) return write(path, figures);
  for (const [i, figure] of figures.entries()) {
    const number = (_: string, digits = "0"): string => `${i + 1}`.padStart(Number(digits), "0");
    write(join(dirname(path), basename(path).replace(PAGE_NUMBER, number)), [figure]);
  }
}

/** Writes a figure, or several, to a .svg, .png or .pdf file. */
export function write_figure(
  figure: Figure | readonly Figure[],
  file: string | URL,
  options: DeviceOptions = {},
): void {
  checkDeviceOptions("write_figure", options);
  const figures = Array.isArray(figure) && figure.length > 0 ? figure : [figure];
  const checked = figures.map((each) => checkFigure("figure", each));
  const path = resolvePath("file", file);
  const format = extname(path).slice(1).toLowerCase();
  if (format !== "svg" && format !== "png" && format !== "pdf") {
    throw badArgument("file", "a name that ends in .svg, .png or .pdf", String(file));
  }
  writeFigures(checked, path, format, options);
}
