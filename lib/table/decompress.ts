import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { codeOf } from "../base/errors.js";
import { lazyPackage } from "../base/lazy.js";
import { MAX_BYTES, overLimit, Unreadable } from "./limits.js";

interface Bunzip {
  decode(
    input: {
      readByte(): number;
      read(into: Buffer, at: number, n: number): number;
      eof(): boolean;
    },
    output: { writeByte(byte: number): void },
    multistream: boolean,
  ): void;
}

const bunzip = lazyPackage<Bunzip>("seek-bzip");
const xz = lazyPackage<typeof import("xz-decompress")>("xz-decompress");

const tooLarge = (): Unreadable => overLimit(MAX_BYTES, "bytes once decompressed");

function fromBzip2(bytes: Buffer): Buffer {
  let position = 0;
  // The package's own input stream reads zeros for ever past the end of a truncated file.
  const readByte = (): number => bytes.readUInt8(position++);
  const read = (into: Buffer, at: number, n: number): number => {
    for (let i = 0; i < n; i++) into[at + i] = readByte();
    return n;
  };
  let output = Buffer.allocUnsafe(1 << 16);
  let length = 0;
  const writeByte = (byte: number): void => {
    if (length === MAX_BYTES) throw tooLarge();
    if (length === output.length) output = Buffer.concat([output], 2 * length);
    output[length++] = byte;
  };
  bunzip().decode({ readByte, read, eof: () => position >= bytes.length }, { writeByte }, true);
  return output.subarray(0, length);
}

async function fromXz(bytes: Buffer, signal?: AbortSignal): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  const input = new Blob([bytes as Uint8Array<ArrayBuffer>]).stream();
  const reader = new (xz().XzReadableStream)(input).getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    chunks.push(next.value);
    length += next.value.length;
    if (length > MAX_BYTES || signal?.aborted) {
      await reader.cancel();
      throw tooLarge();
    }
  }
  return Buffer.concat(chunks);
}

const FORMATS = [
  {
    name: "gzip",
    magic: /^1f8b/,
    expand: (bytes: Buffer) => promisify(gunzip)(bytes, { maxOutputLength: MAX_BYTES }),
  },
  { name: "bzip2", magic: /^425a683[1-9](314159|177245)/, expand: fromBzip2 },
  { name: "xz", magic: /^fd377a585a00/, expand: fromXz },
];

/** What gzip, bzip2 or xz data holds. Other bytes come back as they are. */
export async function decompress(bytes: Buffer, signal?: AbortSignal): Promise<Buffer> {
  const start = bytes.toString("hex", 0, 8);
  if (start.startsWith("28b52ffd")) {
    throw new Unreadable("it is compressed with zstd. Save it with gzip, bzip2 or xz instead.");
  }
  const format = FORMATS.find(({ magic }) => magic.test(start));
  if (!format) return bytes;
  try {
    return await format.expand(bytes, signal);
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof Unreadable) throw error;
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") throw tooLarge();
    throw new Unreadable(`its ${format.name} data is truncated or damaged. Get a fresh copy.`);
  }
}
