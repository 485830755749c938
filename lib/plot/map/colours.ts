import type { ColorScheme, ScaleOptions } from "@observablehq/plot";
import { checkChoice } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { channelsOf } from "../figure/canvas.js";
import { PALETTES } from "../figure/svg.js";
import { formatPercent, formatShort } from "../panels/numbers.js";
import { Plot } from "../plot.js";

export interface MapColourOptions {
  /** How values map to colours. By default "sqrt" if a few states dwarf the rest, else "linear". */
  scale?: "linear" | "sqrt" | "symlog";
  /** The values at the two ends of the ramp, so that maps can share one. By default, their range. */
  domain?: readonly [number, number];
  /** One of Plot's colour schemes. Default "ylorrd", or "burd" if there are negative values. */
  scheme?: ColorScheme;
}

/** Both ends, and round values between, since even steps would pile up on a bent scale. */
function bentTicks(type: "sqrt" | "symlog", [low, high]: readonly number[]): number[] {
  const place = Plot.scale({ x: { type, domain: [low, high], range: [0, 1] } }).apply;
  const top = 10 ** Math.floor(Math.log10(high));
  const ticks = [low, high];
  for (const step of [1, 0.1, 0.01, 0.001, 5, 0.5, 2, 0.2].map((share) => share * top)) {
    const isClear = ticks.every((tick) => Math.abs(place(tick) - place(step)) > 0.14);
    if (isClear && step > low && step < high) ticks.push(step);
  }
  return ticks.sort((a, b) => a - b);
}

export function colourScale(
  values: readonly number[],
  isChance: boolean,
  options: MapColourOptions,
): ScaleOptions {
  const positive = values.filter((value) => value > 0).sort((a, b) => a - b);
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  const skewed = most > 8 * positive[positive.length >> 1] && least === 0 && !isChance;
  const usual = skewed ? "sqrt" : "linear";
  const type = checkChoice("scale", options.scale ?? usual, ["linear", "sqrt", "symlog"]);
  const reach = isChance ? 1 : Math.max(most, -least) || 1;
  const { domain = [least < 0 ? -reach : 0, reach], scheme = least < 0 ? "burd" : "ylorrd" } =
    options;
  const isPair = Array.isArray(domain) && domain.length === 2 && domain.every(Number.isFinite);
  if (!isPair || domain[0] >= domain[1]) {
    throw badArgument("domain", "a lower and then a higher number", domain);
  }
  const ticks = type === "linear" || domain[0] < 0 ? undefined : bentTicks(type, domain);
  const tickFormat = isChance ? formatPercent : formatShort;
  return { type, domain, scheme, clamp: true, ticks, tickFormat };
}

/** Dark or light type, whichever stands out on `fill`. */
export function inkOn(fill: string): string {
  const [red, green, blue] = channelsOf(fill);
  return 0.299 * red + 0.587 * green + 0.114 * blue > 130 ? PALETTES.light.ink : "#ffffff";
}
