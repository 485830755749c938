import { execFileSync } from "node:child_process";
import { appendFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { removeTempDirs, tempDir } from "../support/temp.js";
import { alternate } from "./measure.js";

const STATES = ["California", "Texas", "Idaho", '"Washington, D.C."', "New Mexico", "Michigan"];

/** A line list with what such files hold: dates, labels, unique codes, counts, rates and blanks. */
function writeLineList(path, megabytes) {
  appendFileSync(path, "date,state,sample,herd,cows,positive,rate,confirmed\n");
  for (let i = 0; statSync(path).size < megabytes * 1e6;) {
    let lines = "";
    for (const end = i + 2000; i < end; i++) {
      const date = new Date(Date.UTC(2024, 0, 1 + (i % 700))).toISOString().slice(0, 10);
      const positive = i % 13 === 0 ? "" : i % 31;
      const rate = Math.abs(Math.sin(i)).toFixed(5);
      const cells = [
        date,
        STATES[i % 6],
        `S${1e7 + i}`,
        i % 35974,
        (i * 7919) % 5000,
        positive,
        rate,
      ];
      lines += `${cells},${i % 3 === 0}\n`;
    }
    appendFileSync(path, lines);
  }
  return path;
}

/** Seconds to read a file in a new process, so that one reading's garbage never slows the next. */
function timeReading(reader, from, path) {
  const script = `
    import "arquero";
    import { ${reader} } from "${from}";
    const started = performance.now();
    const table = await ${reader}(process.argv[1]);
    if (table.numCols() !== 8) throw new Error("The file was misread.");
    console.log((performance.now() - started) / 1000);`;
  const args = ["--input-type=module", "-e", script, path];
  return Number(execFileSync(process.execPath, args, { cwd: import.meta.dirname }));
}

export default async function* () {
  const dir = tempDir();
  const [small, large] = [10, 100].map((size) => writeLineList(join(dir, `${size}.csv`), size));
  const [ours, theirs, tenth] = await alternate(
    3,
    () => timeReading("read_table", "byre", large),
    () => timeReading("loadCSV", "arquero", large),
    () => timeReading("read_table", "byre", small),
  );
  removeTempDirs();
  yield {
    name: "Read a 100 MB CSV",
    peer: "Arquero's loadCSV",
    unit: "s",
    ours,
    theirs,
    ratio: ours / theirs,
    target: { atMost: 1.5 },
  };
  yield {
    name: "Read ten times the rows",
    peer: "A 10 MB CSV",
    unit: "s",
    ours,
    theirs: tenth,
    ratio: ours / tenth,
    target: { atMost: 12 },
  };
}
