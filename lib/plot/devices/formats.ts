import { createRequire } from "node:module";
import { ByreError } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";

const resvg = lazyPackage<typeof import("@resvg/resvg-js")>("@resvg/resvg-js");
const pdfkit = lazyPackage<typeof import("pdfkit")>("pdfkit");
const svgToPdf = lazyPackage<typeof import("svg-to-pdfkit")>("svg-to-pdfkit");

/** One SVG document and its size in pixels. */
export interface Page {
  svg: string;
  width: number;
  height: number;
}

/** byre brings a font with Arial's metrics, since a cluster's nodes often have none at all. */
function fontFile(bold: boolean, italic: boolean): string {
  const face = (bold ? "700Bold" : "400Regular") + (italic ? "_Italic" : "");
  return createRequire(import.meta.url).resolve(
    `@expo-google-fonts/arimo/${face}/Arimo_${face}.ttf`,
  );
}

/** What is outside that font: all but Latin, Greek, Cyrillic and the commonest signs. */
const FOREIGN_TEXT = /[^\0-\u052f\u1e00-\u1fff\u2000-\u2022\u2026\u2030€™←↑→↓−√∞≈≠≤≥]/;

const needsSystemFonts = (svg: string): boolean =>
  FOREIGN_TEXT.test(svg) || /font-family(:|="(?!Arial,))/.test(svg);

function parse(svg: string, scale = 1): import("@resvg/resvg-js").Resvg {
  const fontFiles = [false, true].flatMap((bold) => [fontFile(bold, false), fontFile(bold, true)]);
  return new (resvg().Resvg)(svg, {
    // Listing the system's fonts can take seconds.
    font: { fontFiles, loadSystemFonts: needsSystemFonts(svg), defaultFontFamily: "Arimo" },
    fitTo: { mode: "zoom", value: scale },
    logLevel: "off",
  });
}

const MOST_PIXELS = 2e8;

export function toPng({ svg, width, height }: Page, scale: number): Buffer {
  if (width * height * scale ** 2 > MOST_PIXELS) {
    throw new ByreError(
      `an image of ${width * scale} by ${height * scale} pixels is too large. ` +
        "Lower 'scale', or put %d in the file's name to give each figure a file",
    );
  }
  return parse(svg, scale).render().asPng();
}

const POINTS_PER_PIXEL = 0.75;

/** PDFKit is a stream, but one that has all its bytes ready once it is ended. */
export function toPdf(pages: readonly Page[]): Buffer {
  const document = new (pdfkit())({ autoFirstPage: false, info: { Creator: "byre" } });
  for (const page of pages) {
    const [width, height] = [page.width * POINTS_PER_PIXEL, page.height * POINTS_PER_PIXEL];
    // Text stays text where byre's font can set it, and is otherwise drawn as outlines.
    const svg = needsSystemFonts(page.svg) ? parse(page.svg).toString() : page.svg;
    document.addPage({ size: [width, height], margin: 0 });
    svgToPdf()(document, svg, 0, 0, {
      width,
      height,
      fontCallback: (_, bold, italic) => fontFile(bold, italic),
      warningCallback: () => {},
    });
  }
  document.end();
  const bytes = document.read() as Buffer;
  if (!bytes.subarray(-8).includes("%%EOF")) throw new ByreError("the PDF was left unfinished");
  return bytes;
}
