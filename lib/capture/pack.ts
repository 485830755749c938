import { describe } from "../base/errors.js";
import { lazyPackage } from "../base/lazy.js";
import { isTable } from "../base/tables.js";
import { CaptureError, Refusal } from "./errors.js";
import { type Document, type Encoded, toBytes } from "./format.js";
import { sourceOf } from "./functions/analyse.js";
import { namesLearned } from "./references.js";
import { type Copied, Encoder } from "./values/encoder.js";

const crypto = lazyPackage<typeof import("node:crypto")>("node:crypto");

export interface PackOptions {
  /** The project's folder, which the paths of imports start from. Default: the working directory. */
  base?: string;
  /** Names that the other side provides as globals, whose values therefore stay behind. */
  globals?: readonly string[];
  /** Globals that the other side also has. One stays behind only while it has the value given here. */
  provided?: Record<string, unknown> | undefined;
  /** Variables of the packed function that `unpack` will `bind`. */
  hide?: readonly string[];
  /** If given, the only variables of the packed function that are copied. Imports still go. */
  only?: readonly string[];
  /** The most bytes that one variable may take. */
  maxBytes?: number;
  /** The option that raises `maxBytes`, for the error to name. */
  maxBytesOption?: string;
  /** Arrays and variables of at least this many bytes become `parts`. */
  splitAt?: number;
  /** What errors call the value, such as "the result". */
  name?: string;
  /** Whether functions keep their cell and line, which change when a cell runs again. Default true. */
  places?: boolean;
  /** Puts text in place of what cannot travel, instead of refusing it. */
  lenient?: boolean;
}

/** A variable whose value was copied. */
export interface CapturedVariable {
  name: string;
  bytes: number;
  preview: string;
}

export function hashOf(bytes: Uint8Array): string {
  return crypto().createHash("sha256").update(bytes).digest("hex").slice(0, 32);
}

function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["bytes", "kB", "MB", "GB"][power]}`;
}

function checkSizes(variables: readonly Copied[], { maxBytes, maxBytesOption }: PackOptions): void {
  if (maxBytes === undefined || !Number.isFinite(maxBytes)) return;
  const over = variables.filter(({ bytes }) => bytes > maxBytes).sort((a, b) => b.bytes - a.bytes);
  if (over.length === 0) return;
  const list = over.map(({ name, bytes }) => `'${name}' (${formatBytes(bytes)})`).join(", ");
  const raise = maxBytesOption ? `, or raise the option '${maxBytesOption}'` : "";
  throw new CaptureError(
    `Too large to send: ${list}. The limit is ${formatBytes(maxBytes)} for each variable. ` +
      `Read large data from a file inside the function${raise}.`,
  );
}

const MOST_ATTEMPTS = 20;

function run(value: unknown, options: PackOptions): [Encoder, Document] {
  // Looking into functions shows which values are imports. One that was met before that was
  // known has been copied, so the work starts again until nothing new turns up.
  for (let attempt = 1; ; attempt++) {
    const learned = namesLearned();
    const isSettled = (): boolean => learned === namesLearned() || attempt === MOST_ATTEMPTS;
    const encoder = new Encoder(value, options);
    try {
      const document: Document = { value: encoder.encode(value) };
      if (!isSettled()) continue;
      checkSizes(encoder.variables, options);
      if (encoder.references.length > 0) document.references = encoder.references;
      if (encoder.functions) document.program = encoder.functions.program;
      return [encoder, document];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (!isSettled()) continue;
      throw error.explain(
        options.name ?? (typeof value === "function" ? "the function" : "the value"),
      );
    }
  }
}

/** A value as a document and blobs, which are not copied: write them out before they change. */
export function encode(value: unknown, options: PackOptions = {}): Encoded {
  const [{ blobs }, document] = run(value, options);
  return { document, blobs };
}

function preview(value: unknown): string {
  if (isTable(value))
    return `Table of ${value.numRows()} rows: ${value.columnNames().join(", ")}`.slice(0, 80);
  return describe(typeof value === "string" ? value.slice(0, 100) : value);
}

/** A value as bytes, with an account of what went into them. */
export class Packed {
  readonly bytes: Buffer;
  /** The large values that `bytes` refers to by hash. Store them before the values change. */
  readonly parts = new Map<string, Uint8Array>();
  readonly #encoder: Encoder;
  #hash: string | undefined;

  constructor(encoder: Encoder, document: Document) {
    const { splitAt = Infinity } = encoder.options;
    if (encoder.blobs.length > 0) {
      document.blobs = encoder.blobs.map((blob) => {
        if (blob.length < splitAt) return blob.length;
        const hash = hashOf(blob);
        this.parts.set(hash, blob);
        return hash;
      });
    }
    this.bytes = toBytes(
      document,
      encoder.blobs.filter((blob) => blob.length < splitAt),
    );
    this.#encoder = encoder;
  }

  get hash(): string {
    return (this.#hash ??= hashOf(this.bytes));
  }

  /** The text of the packed function; null for any other value. */
  get source(): string | null {
    const { root } = this.#encoder;
    return typeof root === "function" ? sourceOf(root) : null;
  }

  get variables(): CapturedVariable[] {
    return this.#encoder.variables.map(({ name, bytes, value }) => ({
      name,
      bytes,
      preview: preview(value),
    }));
  }

  /** Names that nothing declares here. They are looked up among the other side's globals. */
  get missing(): string[] {
    return [...(this.#encoder.functions?.missing ?? [])];
  }

  /** The packages that the other side will import, but for byre and Node's own. */
  get packages(): string[] {
    const names = this.#encoder.references.flatMap((reference) => {
      if (reference.from === "package-file") return [reference.name];
      if (reference.from !== "package" || /^(node:|#)/.test(reference.specifier)) return [];
      return [/^(@[^/]+\/)?[^/]+/.exec(reference.specifier)![0]];
    });
    return [...new Set(names)];
  }

  /** The local files that the other side will import, from `base`. */
  get files(): string[] {
    return [
      ...new Set(this.#encoder.references.flatMap((r) => (r.from === "file" ? [r.file] : []))),
    ];
  }
}

/** Turns a value, or a function with all that it refers to, into bytes. Equal inputs give equal bytes. */
export function pack(value: unknown, options: PackOptions = {}): Packed {
  return new Packed(...run(value, options));
}
