import { isUtf8 } from "node:buffer";
import { badArgument } from "../base/errors.js";
import { lazyPackage } from "../base/lazy.js";
import { Unreadable } from "./limits.js";

export const iconv = lazyPackage<typeof import("iconv-lite")>("iconv-lite");

const BYTE_ORDER_MARKS = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** The encoding that the start of a file gives away, by a mark or by UTF-16's zero bytes. */
function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 8);
  if (/^((?!00)..00){4}/.test(start)) return "utf-16le";
  if (/^(00(?!00)..){4}/.test(start)) return "utf-16be";
  return BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

/** The number, from 1, of the line that holds `position`. */
export function lineAt(text: string, position: number): number {
  let line = 1;
  for (let i = 0; i < position; i++) {
    const code = text.charCodeAt(i);
    if (code === 10 || (code === 13 && text.charCodeAt(i + 1) !== 10)) line++;
  }
  return line;
}

/** What Western European text does not hold, but other encodings give when read as if it were. */
const NOT_WESTERN = new RegExp(
  [
    "[^\\0-\\x7f\\xa0]{4}",
    "(?<![A-Za-zÀ-ÿ])[À-ÿ]{2}(?![A-Za-zÀ-ÿ])",
    "[\\ufffdƒ†‡ˆ˜¤¦¨¬¯¸]",
    "[A-Za-zÀ-ÿ][£¥§©±³¹¼½¾¿¡×÷][A-Za-zÀ-ÿ]|£[a-zÀ-ÿ]|[a-z]Ÿ",
    "[ÂÃ][\\xa0-¿]|â€",
  ].join("|"),
);

/** Refuses text that is UTF-8 but for a few bytes, as when a line was pasted in from elsewhere. */
function refuseMixed(bytes: Buffer): void {
  const text = bytes.toString();
  const wide = text.slice(0, 1e6).match(/[^\0-\x7f]/g) ?? [];
  if (2 * wide.filter((character) => character === "\ufffd").length >= wide.length) return;
  throw new Unreadable(
    `it is UTF-8, except for a byte on line ${lineAt(text, text.indexOf("\ufffd"))}. ` +
      "Mend that line, or give 'encoding' if the whole file is in a code page.",
  );
}

function decodeCodePage(bytes: Buffer, note?: (message: string) => void): string {
  const text = iconv().decode(bytes, "windows-1252");
  const odd = text.search(NOT_WESTERN);
  const at = odd >= 0 ? odd : text.search(/[^\0-\x7f]/);
  const before = /.*$/.exec(text.slice(Math.max(0, at - 20), at))?.[0];
  const after = /.*/.exec(text.slice(at, at + 20))?.[0];
  const sample = `line ${lineAt(text, at)} has ${JSON.stringify(`${before}${after}`)}`;
  if (odd >= 0) {
    refuseMixed(bytes);
    throw new Unreadable(
      `it is not UTF-8, and does not look like Western European text either (${sample}). ` +
        `Give its code page, such as {encoding: "windows-1251"}, "gbk" or "shift_jis", or save it as UTF-8.`,
    );
  }
  note?.(`it is not UTF-8, so it is read as windows-1252 (${sample}). If not, give 'encoding'.`);
  return text;
}

export function checkEncoding(encoding: unknown): void {
  if (typeof encoding === "string" && iconv().encodingExists(encoding)) return;
  throw badArgument("encoding", 'an encoding, such as "utf-8" or "windows-1252"', encoding);
}

/** A file's text. A byte-order mark outranks `given`, since the file knows best. */
export function decodeText(
  bytes: Buffer,
  given: string | undefined,
  note?: (message: string) => void,
): string {
  const encoding = markedEncoding(bytes) ?? given;
  const utf8 = encoding === undefined || /^utf-?8$/i.test(encoding);
  if (utf8 && isUtf8(bytes)) return bytes.toString().replace(/^\ufeff+/, "");
  if (encoding === undefined) return decodeCodePage(bytes, note);
  const text = iconv().decode(bytes, encoding);
  const bad = text.indexOf("\ufffd");
  if (bad >= 0 && !/^utf-?(16|32)/i.test(encoding)) {
    throw new Unreadable(
      `line ${lineAt(text, bad)} is not ${encoding} text. Mend it, or give another 'encoding'.`,
    );
  }
  if (/^utf-?16/i.test(encoding) && bytes.length % 2 === 1) {
    throw new Unreadable("its UTF-16 text stops in the middle of a character. Get a fresh copy.");
  }
  return text;
}
