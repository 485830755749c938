import { deserialize, serialize } from "node:v8";
import type { FailureReport } from "../engine/failures.js";
import type { Job } from "../engine/job.js";

/** Words in a block. Each thread has its own, two cache lines long, so that none slows another. */
const BLOCK = 32;
const REPORT_BYTES = 12_288;

// The first block describes the round; its second half holds the job.
const OPEN = 0;
const VERSION = 1;
const LEAST = 2;
const MOST = 3;

// A thread's block.
const CURSOR = 0;
const INSIDE = 1;
const APPLIED = 2;
const REPORTED = 3;

/** Waking a thread takes longer than the gap between two rounds, so it watches this long first. */
const SPIN_MS = 0.2;

/** Waits at most `ms` for a shared word to be other than `value`, and says whether it is. */
export function awaitChange(words: Int32Array, at: number, value: number, ms: number): boolean {
  if (Atomics.load(words, at) !== value) return true;
  for (const until = performance.now() + SPIN_MS; performance.now() < until;) {
    for (let i = 0; i < 200; i++) if (Atomics.load(words, at) !== value) return true;
  }
  Atomics.wait(words, at, value, ms);
  return Atomics.load(words, at) !== value;
}

/** What a thread has to tell the main one: that particles failed, or that it could not start. */
export type Report = FailureReport | string;

/**
 * The shared words through which threads divide a round of work. Each thread has a lane of particles
 * that it takes first, which keeps them in its cache, and then it takes from the other lanes. No
 * lock is held and no thread is counted on, so the main thread can be stopped at any point.
 */
export class Board {
  /** The items of the latest claim. */
  from = 0;
  to = 0;
  readonly #words: Int32Array;
  readonly #job: Float64Array;

  static bytes(nThreads: number): number {
    return 4 * BLOCK * (nThreads + 1) + REPORT_BYTES * nThreads;
  }

  constructor(
    readonly buffer: ArrayBufferLike,
    readonly nThreads: number,
    readonly nItems: number,
  ) {
    this.#words = new Int32Array(buffer, 0, BLOCK * (nThreads + 1));
    this.#job = new Float64Array(buffer, 2 * BLOCK, 5);
  }

  #laneStart(lane: number): number {
    return Math.floor((lane * this.nItems) / this.nThreads);
  }

  /** Starts a round, in which a claim is for `least` to `most` items. No thread may be inside. */
  open(job: Job, least: number, most: number): void {
    const words = this.#words;
    const shared = this.#job;
    shared[0] = job.action;
    shared[1] = job.step;
    shared[2] = job.nSteps;
    shared[3] = job.slice;
    shared[4] = job.row;
    words[LEAST] = least;
    words[MOST] = most;
    for (let lane = 0; lane < this.nThreads; lane++) {
      words[at(lane, CURSOR)] = this.#laneStart(lane);
    }
    Atomics.store(words, OPEN, 1);
  }

  close(): void {
    Atomics.store(this.#words, OPEN, 0);
  }

  /** Takes some items into `from` and `to`, fewer as a lane runs out. False if there are none. */
  claim(thread: number): boolean {
    const words = this.#words;
    for (let tried = 0; tried < this.nThreads && Atomics.load(words, OPEN) === 1;) {
      const lane = (thread + tried) % this.nThreads;
      const cursor = at(lane, CURSOR);
      const from = Atomics.load(words, cursor);
      const left = this.#laneStart(lane + 1) - from;
      const to = from + Math.min(left, words[MOST], Math.max(words[LEAST], left >> 1));
      if (left === 0) {
        tried++;
      } else if (Atomics.compareExchange(words, cursor, from, to) === from) {
        this.from = from;
        this.to = to | 0;
        return true;
      }
    }
    return false;
  }

  fractionClaimed(): number {
    let claimed = 0;
    for (let lane = 0; lane < this.nThreads; lane++) {
      claimed += Atomics.load(this.#words, at(lane, CURSOR)) - this.#laneStart(lane);
    }
    return claimed / this.nItems;
  }

  /**
   * Joins the round and gives its job, or null if none is open to a thread that has seen `version`.
   * The thread shows itself before it looks, and the main thread closes before it looks for threads,
   * so one of the two always sees the other. Call `leave` in either case.
   */
  enter(thread: number, version: number): Job | null {
    const words = this.#words;
    Atomics.store(words, at(thread, INSIDE), 1);
    if (Atomics.load(words, OPEN) !== 1 || Atomics.load(words, VERSION) !== version) return null;
    const job = this.#job;
    // Small integers stay unboxed in the model's loop.
    const whole = (value: number): number => ((value | 0) === value ? value | 0 : value);
    const [action, slice, row] = [job[0] | 0, job[3] | 0, job[4] | 0];
    return { action, step: whole(job[1]), nSteps: whole(job[2]), slice, row };
  }

  leave(thread: number): void {
    this.#announce(at(thread, INSIDE), 0);
  }

  awaitLeft(thread: number, ms: number): boolean {
    return awaitChange(this.#words, at(thread, INSIDE), 1, ms);
  }

  /** Counts one more message that a thread must have applied before it joins a round. */
  nextVersion(): number {
    return Atomics.add(this.#words, VERSION, 1) + 1;
  }

  markApplied(thread: number, version: number): void {
    this.#announce(at(thread, APPLIED), version);
  }

  awaitApplied(thread: number, ms: number): boolean {
    const words = this.#words;
    const applied = Atomics.load(words, at(thread, APPLIED));
    if (applied !== words[VERSION]) awaitChange(words, at(thread, APPLIED), applied, ms);
    return Atomics.load(words, at(thread, APPLIED)) === words[VERSION];
  }

  #announce(word: number, value: number): void {
    Atomics.store(this.#words, word, value);
    Atomics.notify(this.#words, word);
  }

  #reportBytes(thread: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, this.#words.byteLength + thread * REPORT_BYTES, length);
  }

  report(thread: number, report: Report): void {
    const bytes = serialize(typeof report === "string" ? report.slice(0, 1500) : report);
    this.#reportBytes(thread, bytes.length).set(bytes);
    Atomics.store(this.#words, at(thread, REPORTED), bytes.length);
  }

  takeReport(thread: number): Report | null {
    const length = Atomics.load(this.#words, at(thread, REPORTED));
    if (length === 0) return null;
    const report = deserialize(this.#reportBytes(thread, length).slice()) as Report;
    Atomics.store(this.#words, at(thread, REPORTED), 0);
    return report;
  }
}

function at(thread: number, word: number): number {
  return (thread + 1) * BLOCK + word;
}
