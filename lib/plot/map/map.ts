import type { Markish } from "@observablehq/plot";
import { checkBoolean } from "../../base/check.js";
import { figureDefaults } from "../defaults.js";
import { checkLabels, type Figure } from "../figure/figure.js";
import { column, svgBlock } from "../figure/layout.js";
import { convertLegend } from "../figure/legend.js";
import { GROUND } from "../figure/svg.js";
import { formatPercent, formatShort } from "../panels/numbers.js";
import { figureOptions, type FigureOptions } from "../panels/options.js";
import { finishFigure } from "../panels/panels.js";
import { drawParts, Plot } from "../plot.js";
import { colourScale, inkOn, type MapColourOptions } from "./colours.js";
import { OUTLYING, usStates, type UsState } from "./states.js";
import { mapValues, type MapSource, type MapValueOptions } from "./values.js";

export interface MapOptions extends MapValueOptions, MapColourOptions, FigureOptions {
  /** The words above the colour ramp. By default, what is shown. */
  label?: string;
  /** Whether each state shows its postal code and its value. Default: if the map is 500 pixels wide. */
  annotate?: boolean;
}

// prettier-ignore
const OPTIONS = [
  "variable", "time", "group", "pool_groups", "average", "transform", "label", "scale", "domain",
  "scheme", "annotate",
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

const ZERO = "light-dark(#e4e7eb, #30343b)";
const BORDER = "light-dark(#9aa1ab, #585e68)";

/** A state as it is drawn. */
interface Shown extends UsState {
  fill: string;
  ink: string;
  /** Its value, or a blank for zero or none. */
  text: string;
}

function annotations(states: readonly Shown[], fontSize: number): Markish[] {
  const roomy = states.filter(({ code }) => !CALLOUTS[code]);
  const cramped = states.filter(({ code }) => CALLOUTS[code]);
  const words = (gap: string) => (state: Shown) => `${state.code}${gap}${state.text}`.trim();
  const type = { fontSize, fillOpacity: ({ text }: Shown) => (text ? 1 : 0.6) };
  const placed = (place: (state: Shown) => number[]) => ({
    x: (state: Shown) => place(state)[0],
    y: (state: Shown) => place(state)[1],
  });
  const callout = placed(({ code }) => CALLOUTS[code]);
  const centre = placed((state) => state.centre);
  const leaders = { x1: centre.x, y1: centre.y, x2: callout.x, y2: callout.y };
  return [
    Plot.text(roomy, { ...type, ...centre, text: words("\n"), fill: "ink", lineHeight: 1.1 }),
    Plot.link(cramped, { ...leaders, curve: "linear", strokeWidth: 0.6, strokeOpacity: 0.45 }),
    [true, false].map((west) =>
      Plot.text(cramped, {
        ...type,
        ...callout,
        filter: (state) => callout.x(state) < centre.x(state) === west,
        text: words(" "),
        textAnchor: west ? "end" : "start",
        dx: west ? -3 : 3,
      }),
    ),
  ];
}

/** A map of the US states, each coloured by its value. Zero is grey, and a state with none is blank. */
export function plot_us_map(x: MapSource, options: MapOptions = {}): Figure {
  const look = figureOptions("plot_us_map", options, OPTIONS);
  checkLabels(look, ["label"]);
  const { values, label: subject } = mapValues(x, look);
  const annotated = checkBoolean("annotate", look.annotate ?? look.width >= 500);
  const isChance = look.transform === "any";
  const numbers = [...values.values()].filter((value) => value !== null);
  const color = { ...colourScale(numbers, isChance, look), label: look.label ?? subject };
  const colour = Plot.scale({ color }).apply;
  const states = usStates()
    .filter((state) => values.has(state) || !OUTLYING.includes(state.code))
    .map((state): Shown & { value: number } => {
      const value = values.get(state);
      const blank = { fill: value === 0 ? ZERO : GROUND, ink: "currentColor", text: "" };
      if (!value) return { ...state, ...blank, value: 0 };
      const text = isChance ? formatPercent(value) : formatShort(value);
      return { ...state, value, text, fill: colour(value), ink: inkOn(colour(value)) };
    });

  const left = states.some(({ code }) => code === "AK") ? -60 : 12;
  const right = annotated ? 1040 : 965;
  const { width, height = Math.round((width * 604) / (right - left)) } = look;
  const corners = [
    [left, 6],
    [right, 610],
  ];
  const { svg } = drawParts({
    width,
    height,
    margin: 0,
    style: figureDefaults.get().style,
    projection: {
      type: "identity",
      domain: { type: "MultiPoint", coordinates: corners },
      clip: false,
    },
    color: { type: "identity" },
    opacity: { type: "identity" },
    marks: [
      Plot.geo(states, { geometry: "shape", fill: "fill", stroke: BORDER, strokeWidth: 0.6 }),
      annotated ? annotations(states, Math.max(7, Math.min(12, width / 76, height / 44))) : null,
    ],
  });
  const size = { width: Math.min(320, width - 24), height: 46 };
  const ramp = convertLegend(drawParts({ color }).drawn.legend("color", size)!, width);
  const ranked = states.filter(({ text }) => text).sort((a, b) => b.value - a.value);
  const listed = ranked.map(({ code, text }) => `${code} ${text}`).join(", ");
  const notes = [
    ...(numbers.includes(0) ? ["Grey states are at zero."] : []),
    ...(numbers.length < states.length ? ["Blank states have no value."] : []),
  ];
  const contents = [color.label ?? "US map", listed];
  return finishFigure(column([ramp, svgBlock(svg)], 0), { contents, notes }, look);
}
