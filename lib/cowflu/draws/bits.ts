/**
 * The random bits of one step. A step makes thousands of draws, so it seeds a generator of its
 * own from the particle's stream (xoshiro128++, whose words are native to JavaScript) and takes
 * words from a small batch. A step never yields, so one generator serves a whole thread.
 */
import type { Stream } from "../../random/stream.js";

const BATCH = 64;
const state = new Int32Array(4);
const batch = new Int32Array(BATCH);
let unused = 0;

/** Starts afresh from 128 bits of `stream`: nothing carries over from the previous step. */
export function seedBits(stream: Stream): void {
  for (let i = 0; i < 4; i++) state[i] = stream.real() * 2 ** 32;
  // The generator cannot leave the all-zero state.
  state[3] |= 1;
  unused = 0;
}

function refill(): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  for (let i = 0; i < BATCH; i++) {
    const sum = (a + d) | 0;
    batch[i] = ((sum << 7) | (sum >>> 25)) + a;
    const shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 11) | (d >>> 21);
  }
  state[0] = a;
  state[1] = b;
  state[2] = c;
  state[3] = d;
  unused = BATCH;
}

/** 32 random bits. */
export function word(): number {
  if (unused === 0) refill();
  return batch[--unused];
}

/** Uniform on (0, 1), with the 32-bit resolution of R's default generator. */
export function uniform(): number {
  return ((word() >>> 0) + 0.5) * 2 ** -32;
}
