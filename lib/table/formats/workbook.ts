import { posix } from "node:path";
import { messageOf } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { decodeText } from "../encoding.js";
import { MAX_BYTES, MAX_DEPTH, overLimit, Unreadable } from "../limits.js";

const fflate = lazyPackage<typeof import("fflate")>("fflate");
const saxes = lazyPackage<typeof import("saxes")>("saxes");

export const damagedWorkbook = (why: string): Unreadable =>
  new Unreadable(`it is a truncated or damaged workbook (${why}). Get a fresh copy.`);

/** What to do with the elements of an XML part, by their names without any prefix. */
export interface Visitor {
  open?(name: string, attributes: Record<string, string | undefined>, parent?: string): void;
  close?(name: string, text: string, parent?: string): void;
}

/** How a number format makes a number look. Digits stand for a code of that width, as "00000". */
export type NumberKind = "number" | "date" | "time" | number;

function kindOf(id: number, format: string | undefined): NumberKind {
  if (format === undefined) {
    if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47)) return "time";
    return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)
      ? "date"
      : "number";
  }
  if (/^00+$/.test(format)) return format.length;
  const codes = format
    .slice(0, 255)
    .replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi, "");
  if (/[dy]/i.test(codes)) return "date";
  return /[hs]/i.test(codes) ? "time" : /m/i.test(codes) ? "date" : "number";
}

/** XML cannot hold control characters, so workbooks spell them as _x000D_. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

/** The parts of an xlsx file that all its sheets share. */
export class Workbook {
  readonly sheets: { name: string; part: string; hidden: boolean }[] = [];
  readonly strings: string[] = [];
  /** By the number of a cell's style. */
  readonly kinds: NumberKind[] = [];
  countsFrom1904 = false;
  #unpacked = 0;

  constructor(private readonly bytes: Buffer) {
    const parts = new Map<string | undefined, string>();
    const found = this.visit("xl/_rels/workbook.xml.rels", {
      open(_, { Id, Type, Target }) {
        if (!Target) return;
        const part = posix.resolve("/xl", Target).slice(1);
        parts.set(Id, part).set(Type?.split("/").at(-1), part);
      },
    });
    if (!found) {
      throw new Unreadable(
        "it is a zip archive but not an xlsx workbook. Unpack it, or save it as xlsx or CSV.",
      );
    }
    this.visit("xl/workbook.xml", {
      open: (element, attributes) => {
        const { name = "", state = "visible", date1904 = "" } = attributes;
        if (element === "workbookPr") this.countsFrom1904 ||= ["1", "true"].includes(date1904);
        if (element !== "sheet") return;
        const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
        this.sheets.push({ name, part: parts.get(id) ?? "", hidden: state !== "visible" });
      },
    });
    if (this.sheets.length > 1000) throw overLimit(1000, "sheets");
    this.#readStrings(parts.get("sharedStrings"));
    this.#readStyles(parts.get("styles"));
  }

  #readStrings(part = "xl/sharedStrings.xml"): void {
    let runs = "";
    this.visit(part, {
      close: (name, text, parent) => {
        // rPh holds a guide to pronunciation, which is not the cell's text.
        if (name === "t" && parent !== "rPh") runs += text;
        if (name !== "si") return;
        this.strings.push(unescapeText(runs));
        runs = "";
      },
    });
  }

  #readStyles(part = "xl/styles.xml"): void {
    const formats = new Map<number, string | undefined>();
    this.visit(part, {
      open: (_, { numFmtId = 0, formatCode }, parent) => {
        const id = Number(numFmtId);
        if (parent === "numFmts") formats.set(id, formatCode);
        if (parent === "cellXfs") this.kinds.push(kindOf(id, formats.get(id)));
      },
    });
  }

  /** Walks through one XML part. False if there is no such part. */
  visit(part: string, visitor: Visitor): boolean {
    try {
      const filter = (file: { name: string; originalSize: number }): boolean => {
        if (file.name.replaceAll("\\", "/").toLowerCase() !== part.toLowerCase()) return false;
        this.#unpacked += file.originalSize;
        if (this.#unpacked > MAX_BYTES) throw overLimit(MAX_BYTES, "bytes once decompressed");
        return true;
      };
      const [xml] = Object.values(fflate().unzipSync(this.bytes, { filter }));
      if (xml)
        walk(decodeText(Buffer.from(xml.buffer, xml.byteOffset, xml.length), "utf-8"), visitor);
      return xml !== undefined;
    } catch (error) {
      throw error instanceof Unreadable ? error : damagedWorkbook(messageOf(error));
    }
  }
}

function walk(xml: string, visitor: Visitor): void {
  const parser = new (saxes().SaxesParser)();
  const path: string[] = [];
  let text = "";
  parser.on("opentag", (tag) => {
    const name = tag.name.slice(tag.name.indexOf(":") + 1);
    visitor.open?.(name, tag.attributes, path.at(-1));
    if (path.push(name) > MAX_DEPTH) throw overLimit(MAX_DEPTH, "levels of nesting");
    text = "";
  });
  parser.on("text", (more) => (text += more));
  parser.on("cdata", (more) => (text += more));
  parser.on("closetag", () => {
    const name = path.pop() ?? "";
    visitor.close?.(name, text, path.at(-1));
  });
  parser.write(xml).close();
}
