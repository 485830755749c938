import { badArgument } from "../base/errors.js";

/** The size of one stream's saved state: four 64-bit words, low byte first. */
export const STREAM_BYTES = 32;
/** The same, in the 32-bit words of an `Int32Array` of streams. */
export const STREAM_WORDS = 8;

// The published polynomials that advance xoshiro256 by 2^128 and 2^192 draws, low half first.
const JUMP = [
  0x3cfd0aba, 0x180ec6d3, 0xf0c9392c, 0xd5a61266, 0xe03fc9aa, 0xa9582618, 0x29b1661c, 0x39abdc45,
];
const LONG_JUMP = [
  0xfefdcbbf, 0x76e15d3e, 0x1c522fb3, 0xc5004e44, 0x854ee241, 0x77710069, 0x2acbe635, 0x39109bb0,
];

const sum = new Int32Array(STREAM_WORDS);

/**
 * Blackman and Vigna's xoshiro256+. Each 64-bit word is held as two 32-bit fields, which V8 keeps
 * unboxed and reads with no bounds check. A thread has one of these, and loads each particle's
 * stream into it in turn. `Rng` is its only subclass, so every draw meets one kind of object.
 */
export abstract class Stream {
  private low0 = 1;
  private high0 = 0;
  private low1 = 0;
  private high1 = 0;
  private low2 = 0;
  private high2 = 0;
  private low3 = 0;
  private high3 = 0;

  /** A uniform draw with 53 random bits, strictly between 0 and 1. */
  real(): number {
    const { low0, high0, low1, high1, low3, high3 } = this;
    const low2 = this.low2 ^ low0;
    const high2 = this.high2 ^ high0;
    const low = low3 ^ low1;
    const high = high3 ^ high1;
    this.low0 = low0 ^ low;
    this.high0 = high0 ^ high;
    this.low1 = low1 ^ low2;
    this.high1 = high1 ^ high2;
    this.low2 = low2 ^ (low1 << 17);
    this.high2 = high2 ^ ((high1 << 17) | (low1 >>> 15));
    this.low3 = (high << 13) | (low >>> 19);
    this.high3 = (low << 13) | (high >>> 19);
    // The top 53 bits of word 0 + word 3. The carry comes from bit logic, as a branch on it would
    // be mispredicted half the time.
    const bottom = (low0 + low3) | 0;
    const top = (high0 + high3 + (((low0 & low3) | ((low0 | low3) & ~bottom)) >>> 31)) >>> 0;
    const u = top * 2 ** -32 + ((bottom >>> 11) + 0.5) * 2 ** -53;
    return u < 1 ? u : 1 - 2 ** -53;
  }

  /** Takes up stream number `index` of an array of streams. */
  load(streams: Int32Array, index: number): void {
    const at = index * STREAM_WORDS;
    this.low0 = streams[at];
    this.high0 = streams[at + 1];
    this.low1 = streams[at + 2];
    this.high1 = streams[at + 3];
    this.low2 = streams[at + 4];
    this.high2 = streams[at + 5];
    this.low3 = streams[at + 6];
    this.high3 = streams[at + 7];
  }

  /** Puts the state back as stream number `index` of an array of streams. */
  store(streams: Int32Array, index: number): void {
    const at = index * STREAM_WORDS;
    streams[at] = this.low0;
    streams[at + 1] = this.high0;
    streams[at + 2] = this.low1;
    streams[at + 3] = this.high1;
    streams[at + 4] = this.low2;
    streams[at + 5] = this.high2;
    streams[at + 6] = this.low3;
    streams[at + 7] = this.high3;
  }

  /** The 32 bytes that decide every later draw. They also serve as a seed. */
  state(): Uint8Array {
    const words = new Int32Array(STREAM_WORDS);
    this.store(words, 0);
    return streamsToBytes(words);
  }

  /** Goes back to a saved state. */
  set_state(state: Uint8Array): void {
    this.load(streamsFromBytes("state", state, 1), 0);
  }

  /** Moves on by 2^128 draws: the distance between the streams of two particles. */
  jump(): this {
    return this.leap(JUMP);
  }

  /** Moves on by 2^192 draws: the distance between two chains. */
  long_jump(): this {
    return this.leap(LONG_JUMP);
  }

  private leap(polynomial: readonly number[]): this {
    sum.fill(0);
    for (let bit = 0; bit < 256; bit++) {
      if ((polynomial[bit >> 5] >>> (bit & 31)) & 1) {
        sum[0] ^= this.low0;
        sum[1] ^= this.high0;
        sum[2] ^= this.low1;
        sum[3] ^= this.high1;
        sum[4] ^= this.low2;
        sum[5] ^= this.high2;
        sum[6] ^= this.low3;
        sum[7] ^= this.high3;
      }
      this.real();
    }
    this.load(sum, 0);
    return this;
  }
}

/** Streams in their stored form. */
export function streamsToBytes(streams: Int32Array): Uint8Array {
  const view = new DataView(new ArrayBuffer(streams.byteLength));
  for (let i = 0; i < streams.length; i++) view.setInt32(4 * i, streams[i], true);
  return new Uint8Array(view.buffer);
}

/** The streams that the argument `name` holds: exactly `count` of them, if that is given. */
export function streamsFromBytes(name: string, bytes: Uint8Array, count?: number): Int32Array {
  const size = count === undefined ? `a multiple of ${STREAM_BYTES}` : count * STREAM_BYTES;
  if (!(bytes instanceof Uint8Array)) {
    throw badArgument(name, `a Uint8Array of ${size} bytes`, bytes);
  }
  const found = bytes.length / STREAM_BYTES;
  if (found === 0 || !Number.isInteger(found) || found !== (count ?? found)) {
    throw badArgument(`${name}.length`, `${size} (${STREAM_BYTES} bytes a stream)`, bytes.length);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const streams = new Int32Array(found * STREAM_WORDS);
  for (let stream = 0, i = 0; stream < found; stream++) {
    let bits = 0;
    for (const end = i + STREAM_WORDS; i < end; i++) {
      bits |= streams[i] = view.getInt32(4 * i, true);
    }
    if (bits === 0) {
      throw badArgument(name, "free of all-zero streams, which never change", bytes);
    }
  }
  return streams;
}
