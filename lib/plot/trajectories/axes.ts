import type { PlotOptions, ScaleOptions } from "@observablehq/plot";
import { textWidth } from "../figure/layout.js";
import { formatPercent, formatShort, formatValue, tickFormat } from "../panels/numbers.js";

/** The least and the greatest of some values and of zero. */
export function extentOf(values: Iterable<number>): [number, number] {
  let [low, high] = [0, 0];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** What a panel's vertical axis measures. */
export type Measure = "amount" | "count" | "log" | "chance";

function verticalScale(
  [low, high]: readonly number[],
  measure: Measure,
  ticks: number,
): ScaleOptions {
  if (measure === "chance") {
    return { domain: [0, 1], ticks: ticks > 3 ? 5 : [0, 0.5, 1], tickFormat: formatPercent };
  }
  const domain = [low, high > low ? high : low + 1];
  if (measure === "log") {
    const length = Math.max(1, Math.floor(Math.log10(domain[1])) + 1);
    const step = Math.ceil(length / (ticks + 1));
    const powers = Array.from({ length }, (_, i) => 10 ** i).filter(
      (_, i) => i % step === step - 1,
    );
    return { type: "symlog", domain, ticks: [0, ...powers], tickFormat: formatShort };
  }
  // Counts have no halves.
  const count = measure === "count" ? Math.min(ticks, Math.ceil(domain[1] - low)) : ticks;
  const top = measure === "count" ? Math.ceil(domain[1]) : domain[1];
  return {
    domain: [low, top],
    nice: count,
    ticks: count,
    tickFormat: tickFormat(Math.max(high, -low)),
  };
}

interface Axes {
  extent: readonly number[];
  /** The extent of all the panels, which line up by leaving room for its labels. */
  overall: readonly number[];
  measure: Measure;
  /** The panel's usual height, in pixels. */
  height: number;
  small: boolean;
  dated: boolean;
}

export function axesOf({ extent, overall, measure, height, small, dated }: Axes): PlotOptions {
  const reach = Math.max(overall[1], -overall[0]);
  const widest = measure === "chance" ? "100%" : formatValue(Math.min(2 * reach, 99_999), 2);
  return {
    marginLeft: Math.max(small ? 28 : 40, textWidth(widest, 11) + 8),
    marginBottom: dated ? 32 : 22,
    x: { tickSpacing: small ? 45 : 70 },
    y: { ...verticalScale(extent, measure, Math.max(2, Math.round(height / 55))), grid: true },
  };
}
