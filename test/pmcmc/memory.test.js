import { expect, test } from "vitest";
import { tempDir } from "../support/temp.js";
import { liveBytesAt, SAMPLE_BYTES } from "./live-memory.js";

/** How much memory grows with each step, in samples. */
async function growth(control) {
  const [early, late] = await liveBytesAt([500, 2500], control);
  return (late - early) / 2000 / SAMPLE_BYTES;
}

test("memory follows the samples kept, not the steps run", async () => {
  expect(await growth({})).toBeGreaterThan(0.8);
  expect(await growth({ n_steps_retain: 100 })).toBeLessThan(0.15);
});

test("with a checkpoint, samples leave memory once they are saved", async ({ onTestFinished }) => {
  // On this clock a chain saves every few hundred steps, however fast the machine is.
  let now = performance.now();
  performance.now = () => (now += 5);
  onTestFinished(() => delete performance.now);
  expect(await growth({ checkpoint: tempDir() })).toBeLessThan(0.15);
});
