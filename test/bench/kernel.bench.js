// The kernel beside tslab, which checks types, and Deno, which does not.
// BYRE_DENO names Deno's own executable, if that is not on PATH.
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import which from "which";
import { ensureJupyter } from "#kernel/cli/python.js";
import { kernelSpec } from "#kernel/spec.js";
import { jupyterEnvironment } from "../kernel/support/jupyter.js";
import { tempDir } from "../support/temp.js";
import { median } from "./measure.js";

const ROUNDS = 5;
const N_CELLS = 60;

function kernelSpecs() {
  const peer = (...argv) => ({
    argv: [...argv, "{connection_file}"],
    display_name: "peer",
    language: "typescript",
  });
  const tslab = createRequire(import.meta.url).resolve("tslab/bin/tslab");
  const deno = which.sync(process.env.BYRE_DENO ?? "deno", { nothrow: true });
  return {
    checked: kernelSpec(),
    tslab: peer(process.execPath, tslab, "kernel", "--config-path"),
    unchecked: { ...kernelSpec(), env: { BYRE_TYPE_CHECK: "off" } },
    ...(deno && { deno: peer(deno, "jupyter", "--kernel", "--conn") }),
  };
}

export default async function* rows() {
  const python = process.env.BYRE_PYTHON ?? (await ensureJupyter()).path;
  const specs = kernelSpecs();
  const options = {
    cwd: tempDir(),
    env: { ...jupyterEnvironment(specs), DENO_DIR: tempDir(), DENO_NO_UPDATE_CHECK: "1" },
  };
  const time = async (name, nCells) => {
    const script = join(import.meta.dirname, "kernel_timings.py");
    const { stdout } = await promisify(execFile)(python, [script, name, String(nCells)], options);
    return JSON.parse(stdout.trim().split("\n").at(-1));
  };

  const runs = Object.fromEntries(Object.keys(specs).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of Object.keys(specs)) runs[name].push(await time(name, N_CELLS));
  }
  const measures = [
    ["first result", "s", ({ first }) => first],
    ["warm cell", "ms", ({ cells }) => 1000 * median(cells.slice(10))],
  ];
  for (const [kernel, checking, peer, atMost] of [
    ["checked", "on", "tslab", 1],
    ["unchecked", "off", "Deno", 2],
  ]) {
    for (const [what, unit, measure] of measures) {
      const ours = median(runs[kernel].map(measure));
      const row = { name: `Kernel: ${what}, checking ${checking}`, peer, unit, ours };
      const peerRuns = runs[peer.toLowerCase()];
      const theirs = peerRuns && median(peerRuns.map(measure));
      const comparison = peerRuns ? { theirs, ratio: ours / theirs } : { missing: true };
      yield { ...row, ...comparison, target: { atMost } };
    }
  }

  const { cells } = await time("checked", 1005);
  const around = (cell) => 1000 * median(cells.slice(cell - 6, cell + 5));
  yield {
    name: "Kernel: cell 1,000, checking on",
    peer: "cell 10",
    unit: "ms",
    ours: around(1000),
    theirs: around(10),
    ratio: around(1000) / around(10),
    target: { atMost: 1.5 },
  };
}
