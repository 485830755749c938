import type * as Observable from "@observablehq/plot";
import { badArgument } from "../base/errors.js";
import { figureDefaults, mergeOptions, type FigureDefaults } from "./defaults.js";
import { compact, nameByContent } from "./figure/compact.js";
import { vanishesInDark } from "./figure/contrast.js";
import { figureDocument } from "./figure/dom.js";
import { composeFigure, type Figure } from "./figure/figure.js";
import { svgBlock } from "./figure/layout.js";
import { convertLegend } from "./figure/legend.js";
import { observablePlot, type PlotPackage } from "./figure/package.js";
import { openSheet, publish } from "./sheet.js";

const wordsOf = (words: unknown): string | null =>
  words === null || words === undefined ? null : ((words as Node).textContent ?? String(words));

/** What a drawing's axes and legends say, a line for each. */
function contentsOf(svg: Element, legends: readonly Element[]): string[] {
  const axes = ["x", "y"].flatMap((axis) => {
    const label = svg.querySelector(`[aria-label="${axis}-axis label"]`)?.textContent;
    return label ? [`${axis}: ${label.replace(/[←↑→↓]/g, "").trim()}`] : [];
  });
  const keys = legends.map((legend) => {
    const items = [...legend.querySelectorAll('text, [class$="-swatch"]')];
    return `legend: ${items.map((item) => item.textContent).join(", ")}`;
  });
  return [...axes, ...keys];
}

function legendFigure(legend: Element, width = 640): Figure {
  const contents = contentsOf(legend, [legend]);
  const { theme } = figureDefaults.get();
  return publish(composeFigure({ body: convertLegend(legend, width), contents, theme }));
}

/** Plot's own drawing, taken apart: its svg element, its legends and its scales. */
export function drawParts(options: Observable.PlotOptions): {
  svg: SVGSVGElement;
  legends: Element[];
  drawn: Observable.Plot;
} {
  const bare = { title: null, subtitle: null, caption: null, figure: true };
  // A mark may draw a plot of its own, which is no figure for a device to write.
  const drawn = openSheet.run(undefined, () =>
    observablePlot().plot({ ...options, ...bare, document: figureDocument() }),
  );
  const legends = [...drawn.children];
  const svg = legends.pop() as SVGSVGElement;
  compact(svg);
  nameByContent(svg);
  return { svg, legends, drawn };
}

function plot(given: Observable.PlotOptions = {}): Figure & Observable.Plot {
  if (typeof given !== "object" || given === null || Array.isArray(given) || "render" in given) {
    throw badArgument("options", "an object", given, "Call Plot.plot({marks: [...]}).");
  }
  const options = mergeOptions<FigureDefaults>(figureDefaults.get(), given);
  const { svg, legends, drawn } = drawParts(options);
  const body = svgBlock(svg);
  const ground = svg.style.background || svg.style.backgroundColor || undefined;
  const ink = svg.style.color || undefined;
  // Colours that were chosen for a white page need one. A ramp of opacities is always black.
  const needsLight = ground || ink || options.opacity?.legend || vanishesInDark(svg);
  const { theme = "auto" } = options;
  const figure = composeFigure({
    title: wordsOf(options.title),
    subtitle: wordsOf(options.subtitle),
    caption: wordsOf(options.caption),
    contents: contentsOf(svg, legends),
    legends: legends.map((legend) => convertLegend(legend, body.width)),
    body,
    theme: theme === "auto" && needsLight ? "light" : theme,
    ground,
    ink,
  });
  const legend: Observable.Plot["legend"] = (name, legendOptions) => {
    const element = drawn.legend(name, legendOptions);
    return element && legendFigure(element, legendOptions?.width);
  };
  return publish(Object.assign(figure, { scale: drawn.scale, legend }));
}

let connected: PlotPackage | undefined;

function connect(): PlotPackage {
  const original = observablePlot();
  Object.assign(original.Mark.prototype, {
    plot(this: Observable.Markish, { marks = [], ...options }: Observable.PlotOptions = {}) {
      return plot({ ...options, marks: [...marks, this] });
    },
  });
  return {
    ...original,
    plot,
    legend: (options) => {
      const withDocument = { ...options, document: figureDocument() };
      return legendFigure(original.legend(withDocument), options?.width);
    },
  };
}

const loaded = (): PlotPackage => (connected ??= connect());

/**
 * Observable Plot, drawing without a browser: `Plot.plot({...})` and `mark.plot()` give a figure,
 * and Arquero tables serve as data. The package loads at its first use.
 */
export const Plot: PlotPackage = new Proxy({} as PlotPackage, {
  // Code that only asks what kind of value this is must not load the package.
  get: (target, name) =>
    typeof name === "symbol" || name === "then" || name in target
      ? Reflect.get(target, name)
      : Reflect.get(loaded(), name),
  has: (_, name) => typeof name === "string" && name in loaded(),
  ownKeys: () => Object.keys(loaded()),
  getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(loaded(), name),
});
