import { inspect, types } from "node:util";
import { display_symbol, type MimeBundle } from "../../lib/base/display.js";
import { badArgument } from "../../lib/base/errors.js";
import { isTable } from "../../lib/base/tables.js";
import { tableBundle } from "./table.js";

const LONGEST_TEXT = 100_000;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', nbsp: " " }));

function asText(value: unknown): string {
  const text = inspect(value, { depth: 4, breakLength: 100 });
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}\n… and more` : text;
}

/** One form as a notebook file can hold it: JSON for JSON types, base64 for bytes, else text. */
function encode(mime: string, form: unknown): unknown {
  if (!/^[\w.+-]+\/[\w.+-]+$/.test(mime)) throw badArgument("mime", 'such as "text/html"', mime);
  if (/[/+]json$/.test(mime)) return JSON.parse(JSON.stringify(form) ?? "null");
  if (typeof form === "string") return form;
  if (!types.isUint8Array(form)) throw badArgument(mime, "a string or a Uint8Array", form);
  const isText = mime.startsWith("text/") || mime.endsWith("+xml");
  return Buffer.from(form).toString(isText ? "utf8" : "base64");
}

/** What a client that shows only text gets in place of richer forms. */
function standIn(forms: Record<string, unknown>): string {
  const [mime, form] = Object.entries(forms)[0] ?? ["nothing"];
  if (mime === "text/markdown" || mime === "text/latex") return String(form);
  if (/[/+]json$/.test(mime)) return asText(form);
  if (mime !== "text/html") return `[${mime}]`;
  const prose = String(form)
    .slice(0, LONGEST_TEXT)
    .replace(/<(script|style)\b[^]*?(<\/\1>|$)|<[^<>]*>/gi, " ")
    .replace(/&(#\d{2,4}|\w+);/g, (entity, name: string) =>
      name.startsWith("#")
        ? String.fromCharCode(Number(name.slice(1)))
        : (ENTITIES.get(name) ?? entity),
    );
  return prose.replace(/\s+/g, " ").trim() || `[${mime}]`;
}

/** Forms by MIME type, checked, and with a plain-text one. */
export function completeBundle(forms: Record<string, unknown>): MimeBundle {
  const encoded = Object.fromEntries(
    Object.entries(forms)
      .filter(([, form]) => form !== undefined)
      .map(([mime, form]) => [mime, encode(mime, form)]),
  );
  return { ...encoded, "text/plain": String(encoded["text/plain"] ?? standIn(encoded)) };
}

/** The forms in which a notebook shows a value. */
export function bundleOf(value: unknown): MimeBundle {
  if (typeof value !== "object" || value === null) return { "text/plain": asText(value) };
  const own: unknown = Reflect.get(value, display_symbol);
  // A class's prototype has the method too, but nothing for it to show.
  if (Object.hasOwn(value, "constructor")) return { "text/plain": asText(value) };
  if (typeof own === "function") {
    const forms: unknown = own.call(value);
    if (typeof forms !== "object" || forms === null || types.isPromise(forms)) {
      throw badArgument("[display_symbol]()", 'an object such as {"text/html": …}', forms);
    }
    return completeBundle(forms as Record<string, unknown>);
  }
  if (isTable(value)) return tableBundle(value);
  return { "text/plain": asText(value) };
}
