// Notebooks are saved with their figures, and most of what Plot writes is digits that no eye can see.
import { createHash } from "node:crypto";
import { simplified } from "./simplify.js";
import { toXml } from "./svg.js";

/** How far a line may move, in pixels. */
const TOLERANCE = 0.1;

const POSITIONS = /^(c?[xy][12]?|r|width|height|transform)$/;
const STRAIGHT_LINES = /^(M[-\d.]+,[-\d.]+(L[-\d.]+,[-\d.]+)*Z?)+$/;
const STROKE_MARKERS = ["marker-start", "marker-mid", "marker-end"];

/** Tenths of a pixel as path data, where a minus sign needs no space before it. */
function spell(tenths: readonly number[]): string {
  const numbers = tenths.map((value) => String(value / 10).replace(/^(-?)0\./, "$1."));
  return numbers.join(" ").replaceAll(" -", "-");
}

/** Path data as steps. They are between rounded points, so that errors do not add up. */
function compactPath(data: string): string {
  let at = [0, 0];
  return data.replace(/M([^MZ]+)(Z?)/g, (_, list: string, closed: string) => {
    const line = list.split("L").map((point) => point.split(",").map(Number));
    const points = simplified(line, TOLERANCE).map((point) => point.map((x) => Math.round(10 * x)));
    const steps = points.flatMap(([x, y], i) => {
      const [x0, y0] = points[i - 1] ?? at;
      return [x - x0, y - y0];
    });
    at = closed ? points[0] : points[points.length - 1];
    // Every viewer draws the round ends of a line of no length, but not all do for a lone point.
    return `m${spell(steps)}${!closed ? "" : points.length === 1 ? "h0" : "z"}`;
  });
}

/** Shortens the markup of one of Plot's drawings, in place, without changing how it looks. */
export function compact(parent: Element): void {
  for (const element of parent.children) {
    // A step here need not be a pixel, or a marker may sit on each point of a line.
    const isScaled = /scale|matrix/.test(element.getAttribute("transform") ?? "");
    const special = ["viewBox", "clipPathUnits", ...STROKE_MARKERS];
    if (isScaled || special.some((name) => element.hasAttribute(name))) continue;
    for (const { name, value } of [...element.attributes]) {
      if (name === "d" && STRAIGHT_LINES.test(value)) {
        element.setAttribute(name, compactPath(value));
      } else if (POSITIONS.test(name)) {
        const round = (number: string): string => String(Number(Number(number).toPrecision(5)));
        element.setAttribute(name, String(value).replace(/\d+\.\d{3,}/g, round));
      }
    }
    compact(element);
  }
}

/**
 * Names each clip, pattern and marker for what it holds, where Plot counts them. A figure is then the same
 * at every run, and figures from different processes can share a page.
 */
export function nameByContent(svg: Element): void {
  const names = new Map<string, string>();
  for (const element of svg.querySelectorAll('[id^="plot-"]')) {
    const old = element.getAttribute("id");
    element.removeAttribute("id");
    const name = `plot-${createHash("sha256").update(toXml(element)).digest("hex").slice(0, 10)}`;
    element.setAttribute("id", name);
    names.set(`url(#${old})`, `url(#${name})`);
  }
  for (const attribute of names.size > 0
    ? ["clip-path", "fill", "stroke", ...STROKE_MARKERS]
    : []) {
    for (const element of svg.querySelectorAll(`[${attribute}]`)) {
      const reference = element.getAttribute(attribute)!;
      element.setAttribute(attribute, names.get(reference) ?? reference);
    }
  }
}
