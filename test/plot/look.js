// Reads a figure as a person would: its words, its colours, and its marks against its own axes.
import { Resvg } from "@resvg/resvg-js";
import { DOMParser } from "linkedom";
import { SaxesParser } from "saxes";

/** A figure's root element. Markup that is not strict XML would not show as an image. */
export function parse(figure) {
  new SaxesParser({ xmlns: true }).write(String(figure)).close();
  return new DOMParser().parseFromString(String(figure), "image/svg+xml").documentElement;
}

export const words = (figure) =>
  [...parse(figure).querySelectorAll("text")].map((text) => text.textContent);

/** The lines of compact path data, each a list of points in pixels. */
export function linesOf(data) {
  let at = [0, 0];
  return [...data.matchAll(/m([^mzh]+)(z?)/g)].map(([, list, closed]) => {
    const steps = list.match(/-?[\d.]+/g).map(Number);
    const line = [];
    for (let i = 0; i < steps.length; i += 2)
      line.push((at = [at[0] + steps[i], at[1] + steps[i + 1]]));
    if (closed) at = line[0];
    return line;
  });
}

function scaleOf(panel, axis) {
  const ticks = [...panel.querySelectorAll(`[aria-label="${axis}-axis tick label"] text`)];
  if (ticks.length === 0) return (pixel) => pixel;
  const [[p0, v0], [p1, v1]] = [ticks[0], ticks.at(-1)].map((tick) => [
    Number(tick.getAttribute("transform").match(/[\d.]+/g)[axis === "x" ? 0 : 1]),
    parseFloat(tick.textContent.replace(",", "").replace("−", "-")),
  ]);
  return (pixel) => v0 + ((pixel - p0) * (v1 - v0)) / (p1 - p0);
}

/** Each panel's lines, areas and dots, in the units of its axes. */
export function panelsOf(figure) {
  return [...parse(figure).querySelectorAll('svg[class^="plot-"]')].map((panel) => {
    const [x, y] = ["x", "y"].map((axis) => scaleOf(panel, axis));
    const all = (selector) => [...panel.querySelectorAll(selector)];
    const value = ([across, down]) => [x(Number(across)), y(Number(down))];
    const paths = (mark) =>
      all(`[aria-label="${mark}"] path`)
        .flatMap((path) => linesOf(path.getAttribute("d")))
        .map((line) => line.map(value));
    const dots = all("circle").map((dot) => value(["cx", "cy"].map((n) => dot.getAttribute(n))));
    return { lines: paths("line"), areas: paths("area"), dots };
  });
}

/** The height of a line at `x`. */
export function heightAt(line, x) {
  const next = line.findIndex(([across]) => across > x);
  const [[x0, y0], [x1, y1]] = next < 0 ? line.slice(-2) : line.slice(Math.max(0, next - 1));
  return y0 + ((x - x0) * (y1 - y0)) / (x1 - x0);
}

/** How many pixels of an SVG document have each colour, without its text. */
export function coloursOf(svg) {
  const { pixels } = new Resvg(String(svg), { font: { loadSystemFonts: false } }).render();
  const counts = new Map();
  for (let at = 0; at < pixels.length; at += 4) {
    const colour = pixels.readUIntBE(at, 3);
    counts.set(colour, (counts.get(colour) ?? 0) + 1);
  }
  return new Map([...counts].map(([colour, n]) => [`#${colour.toString(16).padStart(6, "0")}`, n]));
}
