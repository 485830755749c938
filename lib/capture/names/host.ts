import { display_symbol, type Displayable } from "../../base/display.js";
import { isTable } from "../../base/tables.js";

function show(...values: unknown[]): void {
  for (const value of values) {
    const bundle = (value as Partial<Displayable> | null | undefined)?.[display_symbol]?.();
    if (bundle) console.log(bundle["text/plain"]);
    else if (isTable(value)) value.print();
    else console.log(value);
  }
}

const text = (content: string): void => console.log(content);
const raw = (mime: string): void => console.log(`[${mime}]`);
const image = (format: string) => (): void => raw(`image/${format}`);

/** What a cell's `display` becomes outside a kernel: it prints each value as text, to the log. */
export const display: typeof show = Object.assign(show, {
  html: text,
  markdown: text,
  latex: text,
  text,
  json: (value: unknown) => show(value),
  svg: image("svg+xml"),
  png: image("png"),
  jpeg: image("jpeg"),
  gif: image("gif"),
  raw,
  slot: () => display,
  clear() {},
});
