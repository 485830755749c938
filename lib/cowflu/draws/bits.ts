/**
 * The random bits of one step. A step makes thousands of draws, so it seeds a generator of its
 * own from the particle's stream: Doty-Humphrey's sfc32, whose words are native to JavaScript.
 * A step never yields, so one generator serves a whole thread.
 */
import { Rng } from "../../random/rng.js";
import { STREAM_WORDS, type Stream } from "../../random/stream.js";

const state = new Int32Array(4);
const spare = new Rng();
const spareSeed = new Int32Array(STREAM_WORDS);
let spareIsSeeded = false;

/** Starts afresh from 128 bits of `stream`: nothing carries over from the previous step. */
export function seedBits(stream: Stream): void {
  for (let i = 0; i < 4; i++) state[i] = stream.real() * 2 ** 32;
  spareIsSeeded = false;
}

/** A stream for the library's own samplers, which is seeded from these bits once in a step. */
export function spareStream(): Stream {
  if (!spareIsSeeded) {
    fillWords(spareSeed, STREAM_WORDS);
    spare.load(spareSeed, 0);
    spareIsSeeded = true;
  }
  return spare;
}

/** 32 random bits. */
export function word(): number {
  const s = state;
  const b = s[1];
  const c = s[2];
  const bits = (s[0] + b + s[3]++) | 0;
  s[0] = b ^ (b >>> 9);
  s[1] = c + (c << 3);
  s[2] = ((c << 21) | (c >>> 11)) + bits;
  return bits;
}

/** Fills the start of `out` as `word` would, but with the state in registers. */
export function fillWords(out: Int32Array, count: number): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let counter = state[3];
  for (let i = 0; i < count; i++) {
    const bits = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + bits) | 0;
    out[i] = bits;
  }
  state[0] = a;
  state[1] = b;
  state[2] = c;
  state[3] = counter;
}

/** Uniform on (0, 1), with the 32-bit resolution of R's default generator. */
export function uniform(): number {
  return (word() + (2 ** 31 + 0.5)) * 2 ** -32;
}

/** Exponential with rate 1. */
export function exponential(): number {
  return -Math.log(uniform());
}
