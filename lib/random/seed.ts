import { badArgument } from "../base/errors.js";
import { defaultGenerator } from "./default-generator.js";
import { STREAM_WORDS, streamsFromBytes } from "./stream.js";

/** A whole number, the saved state of some streams, or null to draw from the default generator. */
export type Seed = number | Uint8Array | null;

function splitmix64(previous: bigint): bigint {
  let z = BigInt.asUintN(64, previous + 0x9e3779b97f4a7c15n);
  z = BigInt.asUintN(64, (z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
  z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
  return z ^ (z >> 31n);
}

/** The streams that a seed gives by itself: one for a number, and all that saved bytes hold. */
export function leadingStreams(seed: Seed | undefined): Int32Array {
  if (seed instanceof Uint8Array) return streamsFromBytes("seed", seed);
  const whole = seed ?? Math.floor(defaultGenerator.get().real() * 2 ** 53);
  if (!Number.isSafeInteger(whole)) {
    throw badArgument("seed", "a whole number, a saved state (Uint8Array) or null", seed);
  }
  const words = new Int32Array(STREAM_WORDS);
  // Each word is made from the one before, not from a counter, because that is what monty does.
  for (let i = 0, word = BigInt(whole); i < STREAM_WORDS; i += 2) {
    word = splitmix64(word);
    words[i] = Number(word & 0xffffffffn);
    words[i + 1] = Number(word >> 32n);
  }
  return words;
}
