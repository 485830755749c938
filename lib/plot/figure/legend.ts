import { flow, grid, padded, row, svgBlock, textBlock, type Block } from "./layout.js";

/** A small picture and what it stands for. */
export function legendEntry(picture: Element, label: string): Block {
  return row([svgBlock(picture), textBlock(label, 11, Infinity)], 5, 0.5);
}

export function legendOf(entries: readonly Block[], width: number): Block {
  return flow(entries, width, 14, 4);
}

/** One of Plot's legends in SVG alone. A ramp already is, but swatches are laid out by HTML. */
export function convertLegend(legend: Element, width: number): Block {
  // A ramp's end labels are centred on its ends, so they stick out.
  if (legend.localName === "svg") return padded(svgBlock(legend), 12, 0);
  const entries = [...legend.children].flatMap((item) => {
    const picture = item.querySelector("svg");
    return picture ? [legendEntry(picture, item.textContent ?? "")] : [];
  });
  const columns = /^(\d+)(px)?$/.exec((legend as HTMLElement).style.columns ?? "");
  if (!columns || entries.length === 0) return legendOf(entries, width);
  const count = columns[2] ? Math.floor(width / Number(columns[1])) : Number(columns[1]);
  return grid(entries, Math.max(1, count), 14, 4);
}
