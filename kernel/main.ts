// What the kernel spec runs: `byre kernel FILE` without the cost of loading the command line.
import { messageOf } from "../lib/base/errors.js";
import { startKernel } from "./start.js";

try {
  await startKernel(process.argv[2]);
} catch (error) {
  console.error(`byre: ${messageOf(error)}`);
  process.exit(1);
}
