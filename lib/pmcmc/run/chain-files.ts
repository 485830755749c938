// A chain on disk: its samples as rows of doubles, and its state, which says how many rows count.
//
// Nothing is locked or truncated. A chain's samples follow from the fit's inputs alone, so two
// processes that run the same chain write the same bytes to the same places.
import { closeSync, constants, fsyncSync, openSync, readSync, statSync, writeSync } from "node:fs";
import { endianness } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { codeOf } from "../../base/errors.js";
import { rowsPerBlock } from "../chain/rows.js";
import type { ChainOutput, ChainState } from "../chain/state.js";
import { damaged, readRecord, writeRecord } from "./records.js";

type Binary = "row" | "rng" | "filter_rng";
type StoredChain = Omit<ChainState, Binary> & Record<Binary, string> & { samples_crc32: number };

function bytesOf(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

/** Swaps between this machine's order of bytes and the stored one, which is little-endian. */
function ordered(doubles: Buffer): Buffer {
  return endianness() === "LE" ? doubles : Buffer.from(doubles).swap64();
}

function doublesOf(stored: Buffer): Float64Array {
  return new Float64Array(new Uint8Array(ordered(stored)).buffer);
}

export class ChainFiles {
  readonly statePath: string;
  readonly samplesPath: string;
  /** The length and checksum of the samples as last read or written. */
  #size = 0;
  #crc = 0;
  #latest: { stamp?: string; state: ChainState | null } = { state: null };

  constructor(folder: string, chain: number) {
    this.statePath = join(folder, `chain-${chain}.json`);
    this.samplesPath = join(folder, `chain-${chain}.samples`);
  }

  /** The chain as it was last saved, or null. Its samples are read, and checked, when asked for. */
  read(): ChainOutput | null {
    const stored = readRecord<StoredChain>(this.statePath);
    if (stored === null) return null;
    const { samples_crc32, ...rest } = stored;
    const state: ChainState = {
      ...rest,
      row: doublesOf(Buffer.from(rest.row, "base64")),
      rng: Buffer.from(rest.rng, "base64"),
      filter_rng: Buffer.from(rest.filter_rng, "base64"),
    };
    this.#size = state.kept * state.row.byteLength;
    this.#crc = samples_crc32;
    return { state, blocks: this.#blocks(state.row.length, this.#size, this.#crc) };
  }

  /** The state as last saved, for those who ask often: an unchanged file is not read again. */
  latest(): ChainState | null {
    const stats = statSync(this.statePath, { throwIfNoEntry: false });
    const stamp = stats && `${stats.ino} ${stats.mtimeMs} ${stats.size}`;
    if (stamp !== this.#latest.stamp) this.#latest = { stamp, state: this.read()?.state ?? null };
    return this.#latest.state;
  }

  /** Adds `blocks` to the samples. They reach the disk before the state that counts them does. */
  write({ state, blocks }: ChainOutput): void {
    let [size, crc] = [this.#size, this.#crc];
    const file = openSync(this.samplesPath, constants.O_WRONLY | constants.O_CREAT);
    try {
      for (const block of blocks) {
        const bytes = ordered(bytesOf(block));
        for (let done = 0; done < bytes.length;) {
          done += writeSync(file, bytes, done, bytes.length - done, size + done);
        }
        size += bytes.length;
        crc = crc32(bytes, crc);
      }
      if (size > this.#size) fsyncSync(file);
    } finally {
      closeSync(file);
    }
    writeRecord<StoredChain>(this.statePath, {
      ...state,
      row: ordered(bytesOf(state.row)).toString("base64"),
      rng: bytesOf(state.rng).toString("base64"),
      filter_rng: bytesOf(state.filter_rng).toString("base64"),
      samples_crc32: crc,
    });
    [this.#size, this.#crc] = [size, crc];
  }

  *#blocks(width: number, size: number, expected: number): Generator<Float64Array> {
    if (size === 0) return;
    const broken = (cause: string): Error =>
      damaged(this.samplesPath, cause, `Delete ${this.statePath} to run that chain afresh.`);
    let file: number;
    try {
      file = openSync(this.samplesPath, "r");
    } catch (error) {
      throw codeOf(error) === "ENOENT" ? broken("it is missing") : error;
    }
    try {
      const buffer = Buffer.alloc(8 * width * rowsPerBlock(width));
      let crc = 0;
      for (let position = 0; position < size; position += buffer.length) {
        const bytes = buffer.subarray(0, size - position);
        if (readSync(file, bytes, 0, bytes.length, position) < bytes.length) {
          throw broken("it is cut short");
        }
        crc = crc32(bytes, crc);
        yield doublesOf(bytes);
      }
      if (crc !== expected) throw broken("its contents have changed");
    } finally {
      closeSync(file);
    }
  }
}
