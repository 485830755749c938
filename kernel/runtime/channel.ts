import { writeSync } from "node:fs";
import { codeOf } from "../../lib/base/errors.js";
import { fence, FROM_RUNTIME_FD, type FromRuntime } from "./messages.js";

const token = process.argv[2];
const pause = new Int32Array(new SharedArrayBuffer(4));
let serial = 0;

/** A child that shares the pipe may have made it non-blocking. */
function writeAll(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      // Any other failure means that the front is gone, and then the watchdog ends this process.
      if (codeOf(error) !== "EAGAIN") return;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

/** Sends at once, so that output shows while a loop runs on, and is not lost in a crash. */
export function send(message: FromRuntime): void {
  const line = JSON.stringify([serial + 1, message]);
  const mark = fence(token, ++serial);
  writeAll(1, mark);
  writeAll(2, mark);
  writeAll(FROM_RUNTIME_FD, `\n${line}\n`);
}
