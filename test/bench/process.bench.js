import { strictEqual } from "node:assert";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { node_call, node_session } from "byre";
import { median, seconds } from "./measure.js";

const ROUNDS = 3;
const MEGABYTES = 200;

const add = (a, b) => a + b;

/** The median seconds of `n` calls after a first, as process.R takes it. */
async function timed(n, call) {
  const times = [];
  for (let i = 0; i <= n; i++) times.push(await seconds(async () => strictEqual(await call(), 3)));
  return median(times.slice(1));
}

async function timeByre() {
  const fresh = await timed(7, () => node_call(add, { args: [1, 2] }));
  const session = await node_session();
  const persistent = await timed(40, () => session.run(add, { args: [1, 2] }));
  await session.close();
  return [fresh, persistent];
}

function timeCallr() {
  const script = join(import.meta.dirname, "process.R");
  const { status, stdout } = spawnSync("Rscript", [script], { encoding: "utf8" });
  return status === 0 ? stdout.split(" ").map(Number) : null;
}

/** The whole peak memory, in bytes, of a process that sends an array and of the one that returns it. */
async function roundTrip() {
  const peak = () => 1024 * process.resourceUsage().maxRSS;
  const sent = new Float64Array((MEGABYTES * 1e6) / 8).fill(1);
  const session = await node_session();
  const negate = (array) => array.map((x) => -x);
  const back = await session.run(negate, { args: [sent] });
  if (back.length !== sent.length || back.some((x) => x !== -1))
    throw new Error("It came back wrong.");
  return { parent: peak(), child: await session.run(peak) };
}

export default async function* () {
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await timeByre());
    theirs.push(timeCallr());
  }
  const calls = [
    ["Call in a new process", "callr::r", 3],
    ["Call in a persistent process", "callr's r_session", 20],
  ];
  for (const [i, [name, peer, atLeast]] of calls.entries()) {
    const ms = (rounds) => 1000 * median(rounds.map((times) => times[i]));
    const row = { name, peer, unit: "ms", ours: ms(ours), target: { atLeast } };
    if (theirs.includes(null)) yield { ...row, missing: true };
    else yield { ...row, theirs: ms(theirs), ratio: ms(theirs) / row.ours };
  }
  for (const [side, bytes] of Object.entries(await node_call(roundTrip))) {
    yield {
      name: `Peak memory of the ${side}, sending ${MEGABYTES} MB there and back`,
      peer: "The array's size",
      unit: "MB",
      ours: bytes / 1e6,
      theirs: MEGABYTES,
      ratio: bytes / 1e6 / MEGABYTES,
      target: { atMost: 4 },
    };
  }
}
