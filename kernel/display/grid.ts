import { escapeHtml, type MimeBundle } from "../../lib/base/display.js";

export interface GridColumn {
  name: string;
  type: string;
  numeric: boolean;
  cells: string[];
}

/** Stands for the rows or columns that are left out. */
export const GAP = "…";

/** Counts from 0 to `total`, or if those are too many, gives the two ends with null between. */
export function ends(total: number, most: number): (number | null)[] {
  const run = (length: number, from: number): number[] =>
    Array.from({ length }, (_, i) => from + i);
  return total <= most
    ? run(total, 0)
    : [...run(most / 2, 0), null, ...run(most / 2, total - most / 2)];
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function asText(columns: GridColumn[]): string[] {
  const padded = columns.map(({ name, type, numeric, cells }) => {
    const texts = [name, type && `<${type}>`, ...cells];
    const width = Math.max(...texts.map((text) => text.length));
    return texts.map((text) => (numeric ? text.padStart(width) : text.padEnd(width)));
  });
  const lines = (padded[0] ?? []).map((_, row) => padded.map((texts) => texts[row]).join("  "));
  return lines.map((line) => line.trimEnd()).filter((line, row) => line || row > 1);
}

function asHtml(columns: GridColumn[]): string {
  const row = (tag: string, text: (column: GridColumn) => string, style = ""): string => {
    const cells = columns.map((column) => {
      const align = column.numeric ? "right" : "left";
      return `<${tag} style="text-align:${align}${style}">${escapeHtml(text(column))}</${tag}>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  };
  const typed = columns.some(({ type }) => type);
  const types = typed ? row("th", ({ type }) => type, ";font-weight:normal;font-style:italic") : "";
  const body = (columns[0]?.cells ?? []).map((_, i) => row("td", ({ cells }) => cells[i]));
  return `<thead>${row("th", ({ name }) => name)}${types}</thead><tbody>${body.join("")}</tbody>`;
}

/** Columns of text as HTML and as plain text, under a title. */
export function gridBundle(title: string, columns: GridColumn[]): MimeBundle {
  return {
    "text/plain": [title, ...asText(columns)].join("\n"),
    // Without these classes, Jupyter would typeset what lies between two dollar signs.
    "text/html":
      '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">' +
      `<p>${escapeHtml(title)}</p><table>${asHtml(columns)}</table></div>`,
  };
}
