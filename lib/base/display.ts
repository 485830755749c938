/** Forms of one value by MIME type, as Jupyter takes them. "text/plain" is always there. */
export interface MimeBundle {
  "text/plain": string;
  [mime: string]: unknown;
}

/** The key of the method through which an object gives its own `MimeBundle`. */
export const display_symbol: unique symbol = Symbol.for("byre.display");

/** An object that chooses how a notebook shows it. */
export interface Displayable {
  [display_symbol](): MimeBundle;
}

/** Text made safe to put in HTML, between tags or in a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A small table of text in both forms, under a title and above any notes. */
export function summaryBundle(
  title: string,
  header: readonly string[],
  rows: readonly (readonly string[])[],
  notes: readonly string[] = [],
): MimeBundle {
  const all = header.length > 0 ? [header, ...rows] : rows;
  const width = (column: number): number => Math.max(...all.map((row) => row[column].length));
  const widths = (all[0] ?? []).map((_, column) => width(column));
  const lines = all.map((row) => row.map((cell, i) => cell.padEnd(widths[i])).join("  "));
  // Lab aligns cells to the right, which suits columns of figures but not a list of facts.
  const style = header.length > 0 ? "" : ' style="text-align:left"';
  const htmlRow = (row: readonly string[], tag: string): string =>
    `<tr>${row.map((cell) => `<${tag}${style}>${escapeHtml(cell)}</${tag}>`).join("")}</tr>`;
  return {
    "text/plain": [title, ...lines.map((line) => line.trimEnd()), ...notes].join("\n"),
    "text/html":
      `<p><strong>${escapeHtml(title)}</strong></p><table>` +
      (header.length > 0 ? `<thead>${htmlRow(header, "th")}</thead>` : "") +
      `<tbody>${rows.map((row) => htmlRow(row, "td")).join("")}</tbody></table>` +
      notes.map((note) => `<p>${escapeHtml(note)}</p>`).join(""),
  };
}
