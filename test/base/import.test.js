import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";

/** The packages of which a new process has run any code by the end of `code`. */
function packagesLoadedBy(code) {
  const script = `
    import { Session } from "node:inspector";
    const byre = await import("byre");
    ${code}
    const [session, urls] = [new Session(), []];
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => urls.push(params.url));
    session.post("Debugger.enable");
    console.log(urls.join("\\n"));`;
  const options = { cwd: import.meta.dirname, encoding: "utf8" };
  const urls = execFileSync(process.execPath, ["--input-type=module", "-e", script], options);
  return [...new Set(urls.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g))];
}

const HEAVY = [
  "typescript",
  "tslab",
  "@observablehq/plot",
  "d3",
  "linkedom",
  "pdfkit",
  "ioredis",
  "bullmq",
  "arquero",
];

it("loads no compiler, plotting or Redis code until it is used", () => {
  expect(packagesLoadedBy("").filter((name) => HEAVY.includes(name))).toEqual([]);
  expect(packagesLoadedBy("byre.Plot.plot({});")).toContain("@observablehq/plot");
});
