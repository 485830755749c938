// Runs a fit with a checkpoint, and kills itself outright at the nth "run" of the model, or at the
// nth "save", when a chain's samples are written and its state is not.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { intricateFit, sirPars } from "./examples.js";

const [checkpoint, event, nth] = process.argv.slice(2);

let left = Number(nth);
globalThis.happen = (what) => {
  if (what === event && --left === 0) process.kill(process.pid, "SIGKILL");
};

const { renameSync } = fs;
fs.renameSync = (from, to) => {
  if (/chain-\d+\.json$/.test(to)) globalThis.happen("save");
  renameSync(from, to);
};
syncBuiltinESMExports();

// On this clock the chains save every few steps, however fast the machine is.
let now = 0;
performance.now = () => (now += 10);

const pars = sirPars({ transform: (theta) => (globalThis.happen?.("run"), theta) });
await intricateFit({ checkpoint }, { pars });
