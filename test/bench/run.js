// Runs every benchmark, or those whose file names hold one of the arguments, and prints one table.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";

const figure = (value) =>
  Number(value.toPrecision(3)).toLocaleString("en-GB", { maximumFractionDigits: 6 });

function verdict({ ratio, ours, target, missing }) {
  if (!target) return "";
  const suffix = ratio === undefined && !missing ? "" : "×";
  const goal = "atLeast" in target ? `≥ ${target.atLeast}${suffix}` : `≤ ${target.atMost}${suffix}`;
  if (missing) return goal;
  const value = ratio ?? ours;
  const met = value >= (target.atLeast ?? -Infinity) && value <= (target.atMost ?? Infinity);
  return `${goal}: ${met ? "met" : "MISSED"}`;
}

function line(row) {
  const amount = (value) => (value === undefined ? "" : `${figure(value)} ${row.unit}`);
  const peer = row.missing ? `${row.peer} (not installed)` : (row.peer ?? "");
  const ratio = row.ratio === undefined ? "" : `${figure(row.ratio)}×`;
  return `| ${[row.name, amount(row.ours), peer, amount(row.theirs), ratio, verdict(row)].join(" | ")} |`;
}

const wanted = process.argv.slice(2);
const files = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(".bench.js"))
  .filter((file) => wanted.length === 0 || wanted.some((part) => file.includes(part)));

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
console.log("| Work | byre | Peer | Peer's figure | Ratio | Target |\n|---|---|---|---|---|---|");
for (const file of files) {
  try {
    const { default: rows } = await import(`./${file}`);
    for await (const row of rows()) console.log(line(row));
  } catch (error) {
    console.error(`${file} failed:`, error);
    process.exitCode = 1;
  }
}
