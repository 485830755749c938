import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { cowflu_synthetic_data, cowflu_us_data } from "byre";
import { runOracle } from "../cowflu/support.js";
import { tempDir } from "../support/temp.js";
import { cases, tenfold } from "./cowflu-cases.js";
import { estimateFloor } from "./cowflu-floor.js";
import { median, seconds } from "./measure.js";

const ORIGINAL = "cowflu on dust2";
const PUBLISHED = process.env.BYRE_COWFLU_DATA;
const NATIONAL = PUBLISHED ? "National" : "Synthetic national";
const hasOriginal = spawnSync("Rscript", ["-e", "library(cowflu); library(jsonlite)"]).status === 0;
const path = join(tempDir(), "case.json");

/** Each measurement has a process of its own, so that its peak memory is its own too. */
const inProcess = (program, script) => (scenario) => (seed) => {
  writeFileSync(path, JSON.stringify({ ...scenario, seed }));
  return JSON.parse(execFileSync(program, [join(import.meta.dirname, script), path]));
};
const byre = inProcess(process.execPath, "cowflu-run.js");
const original = inProcess("Rscript", "cowflu.R");

/** Runs each in turn, with a new seed a round, and gives the median of each of its figures. */
function inTurn(...contenders) {
  const results = contenders.map(() => []);
  for (let round = 1; contenders.some(([, rounds]) => round <= rounds); round++) {
    contenders.forEach(([run, rounds], i) => round <= rounds && results[i].push(run(round)));
  }
  return results.map((runs) => {
    const names = Object.keys(runs[0] ?? {});
    return Object.fromEntries(names.map((name) => [name, median(runs.map((run) => run[name]))]));
  });
}

/** The original takes minutes over the larger cases, so it has fewer rounds. */
function race(scenario, rounds) {
  return inTurn([byre(scenario), 5], [original(scenario), hasOriginal ? rounds : 0]);
}

function speedUp(name, ours, theirs, atLeast, peer = ORIGINAL) {
  const row = { name, peer, unit: "s", ours, target: atLeast && { atLeast } };
  return theirs === undefined
    ? { ...row, missing: true }
    : { ...row, theirs, ratio: theirs / ours };
}

function cost(name, ours, peer, theirs) {
  return { name, peer, unit: "s", ours, theirs, ratio: ours / theirs };
}

function memory(name, { megabytes }, atMost) {
  return { name: `Peak memory, ${name}`, unit: "MB", ours: megabytes, target: { atMost } };
}

async function* likelihoods({ likelihood }) {
  const name = (particles) => `${NATIONAL} likelihood, ${particles} particles, 2 threads`;
  const [few, theirFew] = race({ ...likelihood, n_particles: 64 }, 2);
  yield speedUp(name(64), few.seconds, theirFew.seconds, 25);

  const [ours, theirs, single, tenth] = inTurn(
    [byre(likelihood), 5],
    [original(likelihood), hasOriginal ? 1 : 0],
    [byre({ ...likelihood, n_threads: 1 }), 5],
    [byre({ ...likelihood, n_particles: 32 }), 5],
  );
  yield speedUp(name(320), ours.seconds, theirs.seconds, 25);
  yield speedUp("The same, first call in a new process", ours.first, theirs.seconds);
  yield speedUp("The same, two threads against one", ours.seconds, single.seconds, 1.8, "1 thread");
  yield cost("The same, as ten times the particles", ours.seconds, "32 particles", tenth.seconds);
  yield memory("that likelihood", ours, 500);
  const row = { name: "The same, beside the original", peer: ORIGINAL, unit: "MB" };
  const ratio = theirs.megabytes / ours.megabytes;
  yield theirs.megabytes
    ? { ...row, ours: ours.megabytes, theirs: theirs.megabytes, ratio }
    : { ...row, ours: ours.megabytes, missing: true };
}

async function* simulations({ start, fast, births, bySize, toy }) {
  const [ours, theirs] = race(start, 3);
  const name = `${NATIONAL} simulation, ${start.n_particles} particles`;
  yield speedUp(`${name}: starting values`, ours.seconds, theirs.seconds, 20);
  yield speedUp("The same, first call in a new process", ours.first, theirs.seconds);

  const each = ours.seconds / start.n_particles;
  const [baseline, peer] = hasOriginal
    ? [theirs.seconds / start.n_particles, ORIGINAL]
    : [await seconds(() => runOracle(start, ["I_region"], 1)), "The plain oracle"];
  yield speedUp("The same, for one particle", each, baseline, 8, peer);

  for (const [label, scenario, target, rounds] of [
    [`${name}: fast epidemic`, fast, 12, 2],
    [`${name}: mu ${births.pars.mu}`, births, 4, 2],
    [`${name}: exports by size`, bySize, 4, 2],
    ["Toy model, 10,000 particles", toy, 2, 1],
  ]) {
    const [a, b] = race(scenario, rounds);
    yield speedUp(label, a.seconds, b.seconds, target);
  }
  const many = { ...start, n_particles: 320, n_threads: 2 };
  yield memory("320 national particles", byre(many)(1), 700);
}

async function* scaling({ start, fast }) {
  // An epidemic grows with its population. Without one, the events can be held fixed.
  const quiet = { ...start, pars: { ...start.pars, beta: 0 } };
  const [plain, larger, quietPlain, quietLarger, quicker] = inTurn(
    ...[start, tenfold(start, 1), quiet, tenfold(quiet, 0.1), fast].map((each) => [byre(each), 3]),
  ).map((figures) => figures.seconds / start.n_particles);
  const peer = "The nation's herds";
  yield cost("One particle, ten times the herds and shipments", larger, peer, plain);
  yield cost("Ten times the herds, same shipments, no epidemic", quietLarger, peer, quietPlain);

  for (const [label, scenario, ours] of [
    ["starting values", start, plain],
    ["fast epidemic", fast, quicker],
  ]) {
    const floor = await estimateFloor(scenario);
    const draws = `The floor: ${Math.round(floor.draws / 1000)} thousand bare draws`;
    yield cost(`One particle against its floor: ${label}`, ours, draws, floor.seconds);
  }
}

export default async function* () {
  const all = cases(PUBLISHED ? await cowflu_us_data({ dir: PUBLISHED }) : cowflu_synthetic_data());
  yield* likelihoods(all);
  yield* simulations(all);
  yield* scaling(all);
}
