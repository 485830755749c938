import { randomUUID } from "node:crypto";
import { checkOptions } from "../../lib/base/check.js";
import type { MimeBundle } from "../../lib/base/display.js";
import type { Output } from "../runtime/messages.js";
import { bundleOf, completeBundle } from "./bundle.js";

/** Ways to show something under a cell. */
export interface Display {
  /** Shows each value as the last value of a cell would be shown. */
  (...values: unknown[]): void;
  /** Shows HTML as it is: escape any text in it that is not yours. */
  html(html: string): void;
  /** Shows Markdown, with maths between dollar signs. */
  markdown(markdown: string): void;
  /** Shows LaTeX. Put maths between dollar signs. */
  latex(latex: string): void;
  /** Shows plain text. */
  text(text: string): void;
  /** Shows a value as a tree that can be folded. */
  json(value: unknown): void;
  /** Shows an SVG image, given its markup. */
  svg(svg: string | Uint8Array): void;
  /** Shows a PNG image, given its bytes or those in base64. */
  png(image: Uint8Array | string): void;
  /** Shows a JPEG image, given its bytes or those in base64. */
  jpeg(image: Uint8Array | string): void;
  /** Shows a GIF image, given its bytes or those in base64. */
  gif(image: Uint8Array | string): void;
  /** Shows content of any MIME type. */
  raw(mime: string, content: unknown): void;
}

/** The preloaded `display`. */
export interface CellDisplay extends Display {
  /** Makes a display with one output, which each call replaces in place, from any cell. */
  slot(): Display;
  /** Clears the outputs of this cell. */
  clear(options?: {
    /** Keeps them until the next output comes, so that nothing flickers. Default false. */
    wait?: boolean;
  }): void;
}

type Show = (data: MimeBundle) => void;

function displayThrough(show: Show): Display {
  const raw = (mime: string, content: unknown): void =>
    show(completeBundle({ [mime]: content ?? null }));
  const showing = (mime: string) => (content: unknown) => raw(mime, content);
  return Object.assign((...values: unknown[]) => values.forEach((value) => show(bundleOf(value))), {
    html: showing("text/html"),
    markdown: showing("text/markdown"),
    latex: showing("text/latex"),
    text: showing("text/plain"),
    json: showing("application/json"),
    svg: showing("image/svg+xml"),
    png: showing("image/png"),
    jpeg: showing("image/jpeg"),
    gif: showing("image/gif"),
    raw,
  });
}

/** Shows the first bundle as a new output, and each later one in its place. */
export function slotOn(emit: (output: Output) => void): Show {
  const transient = { display_id: randomUUID() };
  let type: "display_data" | "update_display_data" = "display_data";
  return (data) => {
    emit({ type, content: { data, metadata: {}, transient } });
    type = "update_display_data";
  };
}

export function createDisplay(emit: (output: Output) => void): CellDisplay {
  const show: Show = (data) =>
    emit({ type: "display_data", content: { data, metadata: {}, transient: {} } });
  return Object.assign(displayThrough(show), {
    slot: () => displayThrough(slotOn(emit)),
    clear(options: { wait?: boolean } = {}) {
      const { wait } = checkOptions("display.clear", options, ["wait"]);
      emit({ type: "clear_output", content: { wait: wait === true } });
    },
  });
}
