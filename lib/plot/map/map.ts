import type { ColorScheme, Markish, ScaleOptions } from "@observablehq/plot";
import { checkBoolean, checkChoice } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { figureDefaults } from "../defaults.js";
import { channelsOf } from "../figure/canvas.js";
import type { Figure } from "../figure/figure.js";
import { column, svgBlock } from "../figure/layout.js";
import { convertLegend } from "../figure/legend.js";
import { GROUND, PALETTES } from "../figure/svg.js";
import {
  figureOptions,
  finishFigure,
  formatTick,
  formatValue,
  type FigureOptions,
} from "../panels.js";
import { drawParts, Plot } from "../plot.js";
import { OUTLYING, usStates, type UsState } from "./states.js";
import { mapValues, type MapSource, type MapValueOptions } from "./values.js";

export interface MapOptions extends MapValueOptions, FigureOptions {
  /** The words above the colour ramp. By default, what is shown. */
  label?: string;
  /** How values map to colours. By default "sqrt" if a few states dwarf the rest, else "linear". */
  scale?: "linear" | "sqrt" | "symlog";
  /** The values at the two ends of the ramp, so that maps can share one. By default, their range. */
  domain?: readonly [number, number];
  /** One of Plot's colour schemes. Default "ylorrd", or "burd" if there are negative values. */
  scheme?: ColorScheme;
  /** Whether each state shows its postal code and its value. Default true. */
  labels?: boolean;
}

const OPTIONS = [
  "variable",
  "time",
  "group",
  "average",
  "transform",
  "label",
  "scale",
  "domain",
  "scheme",
  "labels",
] as const;

/** States that are too small for a label have theirs off the coast, at these places. */
const CALLOUTS: Record<string, number[]> = {
  VT: [822, 52],
  NH: [846, 28],
  MA: [966, 142],
  RI: [966, 178],
  CT: [950, 204],
  NJ: [922, 232],
  DE: [922, 258],
  MD: [922, 284],
  DC: [922, 310],
};

const ZERO = "light-dark(#eceef1, #30343b)";
const BORDER = "light-dark(#aeb4bc, #585e68)";

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

function colourScale(values: readonly number[], options: MapOptions): ScaleOptions {
  const sorted = values.filter((value) => value > 0).sort((a, b) => a - b);
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  const skewed =
    most > 8 * sorted[sorted.length >> 1] && least === 0 && options.transform !== "any";
  const type = checkChoice("scale", options.scale ?? (skewed ? "sqrt" : "linear"), [
    "linear",
    "sqrt",
    "symlog",
  ]);
  const reach = Math.max(most, -least) || 1;
  const { domain = options.transform === "any" ? [0, 1] : [least < 0 ? -reach : 0, reach] } =
    options;
  if (!Array.isArray(domain) || domain.length !== 2 || !(domain[0] < domain[1])) {
    throw badArgument("domain", "a lower and then a higher number", domain);
  }
  const scheme = options.scheme ?? (least < 0 ? "burd" : "ylorrd");
  const top = 10 ** Math.floor(Math.log10(Math.abs(domain[1]) || 1));
  const steps =
    type === "sqrt"
      ? [0, top / 10, top / 2, top, 2 * top, 5 * top]
      : [0, top / 1000, top / 100, top / 10, top];
  const place = Plot.scale({ x: { type, domain, range: [0, 1] } }).apply;
  // Evenly spaced ticks would pile up at the top of a bent scale.
  const ticks = steps.reduce<number[]>(
    (kept, step) =>
      step >= domain[0] &&
      step <= domain[1] &&
      (kept.length === 0 || place(step) - place(kept.at(-1)) > 0.12)
        ? [...kept, step]
        : kept,
    [],
  );
  return {
    type,
    domain,
    scheme,
    clamp: true,
    tickFormat: options.transform === "any" ? percent : formatTick,
    ...(type !== "linear" && domain[0] >= 0 && { ticks }),
  };
}

const shortValue = (value: number): string =>
  Math.abs(value) >= 1e4
    ? formatTick(Number(value.toPrecision(3)))
    : Math.abs(value) >= 10
      ? formatValue(Math.round(value))
      : formatValue(Number(value.toPrecision(2)));

/** Dark or light type, whichever stands out on `fill`. */
function inkOn(fill: string): string {
  if (fill === ZERO || fill === GROUND) return "currentColor";
  const [red, green, blue] = channelsOf(fill);
  return 0.299 * red + 0.587 * green + 0.114 * blue > 140 ? PALETTES.light.ink : "#ffffff";
}

function labelMarks(state: UsState, value: string, fill: string, size: number): Markish[] {
  const words = value ? [state.code, value] : [state.code];
  const type = { fontSize: size, fillOpacity: value ? 1 : 0.55 };
  const place = CALLOUTS[state.code];
  if (!place)
    return [
      Plot.text([state.centre], {
        text: () => words.join("\n"),
        fill: inkOn(fill),
        lineHeight: 1.1,
        ...type,
      }),
    ];
  const west = place[0] < state.centre[0];
  return [
    Plot.line([state.centre, place], { curve: "linear", strokeWidth: 0.6, strokeOpacity: 0.45 }),
    Plot.text([place], {
      text: () => words.join(" "),
      textAnchor: west ? "end" : "start",
      dx: west ? -3 : 3,
      ...type,
    }),
  ];
}

/** A map of the US states, each coloured by its value. Zero is grey, and a state with none is blank. */
export function plot_us_map(x: MapSource, options: MapOptions = {}): Figure {
  const look = figureOptions("plot_us_map", options, OPTIONS);
  const { values, label: subject } = mapValues(x, look);
  const labelled = checkBoolean("labels", look.labels ?? true);
  const numbers = [...values.values()].filter((value) => value !== null);
  const color = { ...colourScale(numbers, look), label: look.label ?? subject };
  const colour = Plot.scale({ color }).apply;
  const states = usStates().filter((state) => values.has(state) || !OUTLYING.includes(state.code));
  const spell = (value?: number | null): string =>
    !value ? "" : look.transform === "any" ? percent(value) : shortValue(value);
  const fillOf = (state: UsState): string => {
    const value = values.get(state) ?? null;
    return value === null ? GROUND : value === 0 ? ZERO : colour(value);
  };
  const [left, right] = [
    states.some(({ code }) => code === "AK") ? -60 : 12,
    labelled ? 1040 : 965,
  ];
  const { width, height = Math.round((width * 604) / (right - left)) } = look;
  const size = Math.max(7, Math.min(12, width / 76, height / 44));
  const frame = {
    type: "MultiPoint" as const,
    coordinates: [
      [left, 6],
      [right, 610],
    ],
  };
  const { svg, drawn } = drawParts({
    width,
    height,
    margin: 0,
    style: figureDefaults.get().style,
    projection: { type: "identity", domain: frame, clip: false },
    color,
    marks: [
      states.map((state) =>
        Plot.geo(state.shape, {
          fill: fillOf(state),
          stroke: BORDER,
          strokeWidth: 0.6,
          title: () => `${state.name}: ${values.get(state) ?? "no value"}`,
        }),
      ),
      labelled
        ? states.map((state) => labelMarks(state, spell(values.get(state)), fillOf(state), size))
        : null,
    ],
  });
  const ramp = convertLegend(
    drawn.legend("color", { width: Math.min(320, width - 24), height: 46 })!,
    width,
  );
  const ranked = [...values].filter(([, value]) => value).sort((a, b) => b[1]! - a[1]!);
  const contents = [
    color.label ?? "US map",
    ranked.map(([{ code }, value]) => `${code} ${spell(value)}`).join(", "),
  ];
  const notes = [
    ...(numbers.includes(0) ? ["Grey states are at zero."] : []),
    ...(numbers.length < states.length ? ["Blank states have no value."] : []),
  ];
  return finishFigure(column([ramp, svgBlock(svg)], 0), { contents, notes }, look);
}
