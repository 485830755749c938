import { endianness } from "node:os";
import { Unreadable } from "../limits.js";

export const NA_INTEGER = -(2 ** 31);

/** R's NA is the NaN whose low 32 bits are this. */
export const NA_PAYLOAD = 1954n;

export function damaged(what: string): Unreadable {
  return new Unreadable(`it is damaged (${what}). Get a fresh copy.`);
}

const truncated = (): Unreadable =>
  new Unreadable("it is truncated: it ends in the middle of a value. Get a fresh copy.");

/** The primitive values of one of R's three forms of serialisation. */
export interface RStream {
  /** Refuses a count of things that the rest of the file is too short to hold. */
  expect(count: number): void;
  integer(): number;
  integers(count: number): Int32Array;
  doubles(count: number): Float64Array;
  text(length: number): Buffer;
  raw(length: number): Uint8Array;
}

export class BinaryStream implements RStream {
  #position = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly order: "BE" | "LE",
  ) {}

  expect(count: number): void {
    if (count < 0) throw damaged("a length is negative");
    if (count > this.bytes.length - this.#position) throw truncated();
  }

  integer(): number {
    this.expect(4);
    const at = (this.#position += 4) - 4;
    return this.order === "BE" ? this.bytes.readInt32BE(at) : this.bytes.readInt32LE(at);
  }

  integers(count: number): Int32Array {
    const { buffer } = this.raw(4 * count);
    if (this.order !== endianness()) Buffer.from(buffer).swap32();
    return new Int32Array(buffer);
  }

  doubles(count: number): Float64Array {
    const { buffer } = this.raw(8 * count);
    if (this.order !== endianness()) Buffer.from(buffer).swap64();
    return new Float64Array(buffer);
  }

  text(length: number): Buffer {
    this.expect(length);
    return this.bytes.subarray(this.#position, (this.#position += length));
  }

  raw(length: number): Uint8Array {
    return new Uint8Array(this.text(length));
  }
}

const ESCAPES: Record<string, string> = {
  n: "\n",
  t: "\t",
  v: "\v",
  b: "\b",
  r: "\r",
  f: "\f",
  a: "\x07",
};

/** The form that `ascii = TRUE` writes: a value a line, with C's escapes in text. */
export class AsciiStream implements RStream {
  #position = 0;

  constructor(private readonly bytes: Buffer) {}

  #line(): string {
    const end = this.bytes.indexOf(10, this.#position);
    if (end < 0) throw truncated();
    const line = this.bytes.toString("latin1", this.#position, end).trim();
    this.#position = end + 1;
    return line;
  }

  #number(word: string): number {
    const value = Number(word.replace("Inf", "Infinity"));
    if (word === "" || (Number.isNaN(value) && word !== "NaN"))
      throw damaged("a number is not one");
    return value;
  }

  expect(count: number): void {
    if (count < 0) throw damaged("a length is negative");
    if (count > this.bytes.length - this.#position) throw truncated();
  }

  integer(): number {
    const word = this.#line();
    return word === "NA" ? NA_INTEGER : this.#number(word) | 0;
  }

  integers(count: number): Int32Array {
    this.expect(count);
    return new Int32Array(count).map(() => this.integer());
  }

  doubles(count: number): Float64Array {
    this.expect(count);
    const values = new Float64Array(count);
    const bits = new BigUint64Array(values.buffer);
    for (let i = 0; i < count; i++) {
      const word = this.#line();
      if (word === "NA") bits[i] = (0x7ff8n << 48n) | NA_PAYLOAD;
      else values[i] = this.#number(word);
    }
    return values;
  }

  text(length: number): Buffer {
    const text = this.#line().replace(/\\([0-7]{1,3}|.)/g, (_, code: string) =>
      /\d/.test(code) ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
    if (text.length !== length) throw damaged("a text has the wrong length");
    return Buffer.from(text, "latin1");
  }

  raw(length: number): Uint8Array {
    this.expect(length);
    return new Uint8Array(length).map(() => this.#number(`0x${this.#line()}`));
  }
}
