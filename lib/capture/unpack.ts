import { CaptureError } from "./errors.js";
import { type Encoded, fromBytes } from "./format.js";
import { resolveAll } from "./names/resolve.js";
import { Decoder } from "./values/decoder.js";

export interface UnpackOptions {
  /** Where the project's folder is now. Default: the working directory. */
  base?: string;
  /** The values of the variables that `pack` was told to `hide`. */
  bind?: Record<string, unknown>;
  /** Fetches one of the `parts` by its hash. */
  part?: (hash: string) => Uint8Array | Promise<Uint8Array>;
}

function fetchPart(hash: string, { part }: UnpackOptions): Uint8Array | Promise<Uint8Array> {
  if (!part) throw new CaptureError(`The value has a part, ${hash}, that is stored elsewhere.`);
  return part(hash);
}

/** The hashes of the parts that packed bytes need. */
export function partsOf(bytes: Uint8Array): string[] {
  return fromBytes(bytes).blobs.filter((blob) => typeof blob === "string");
}

/** Restores what `encode` gave. With `adopt`, the value may keep the blobs' memory as its own. */
export async function decode(
  { document, blobs }: Encoded,
  { base, bind, adopt }: UnpackOptions & { adopt?: boolean } = {},
): Promise<{ value: unknown }> {
  const { references } = document;
  const named = references ? await resolveAll(references, base ?? process.cwd()) : [];
  return { value: new Decoder(document, { blobs, named, bind, adopt }).run() };
}

/** Restores a packed value, importing what it names. */
export async function unpack<T = unknown>(
  bytes: Uint8Array,
  options: UnpackOptions = {},
): Promise<T> {
  const { document, blobs: listed } = fromBytes(bytes);
  const blobs: Uint8Array[] = [];
  for (const blob of listed)
    blobs.push(typeof blob === "string" ? await fetchPart(blob, options) : blob);
  return (await decode({ document, blobs }, options)).value as T;
}
