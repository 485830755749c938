import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe } from "vitest";
import { needPython } from "../../support/needs.js";
import { stopRunners } from "../../tasks/project.js";
import { Client } from "./client.js";

export const python = needPython();

/** A suite whose tests share one kernel, which `define` is given before it has started. */
export function describeKernel(name, define, options) {
  describe.skipIf(!python)(name, () => {
    const kernel = new Client(options);
    beforeAll(() => kernel.launch(python));
    afterAll(async () => {
      await kernel.stop();
      await stopRunners(kernel.directory);
    });
    define(kernel);
  });
}

/** Writes files, given by their paths from `directory`. An object is written as JSON. */
export function writeFiles(directory, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(directory, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content));
  }
}
