import { createRequire } from "node:module";
import { describe, expect, onTestFinished, test } from "vitest";
import { Client } from "./support/client.js";
import { python, writeFiles } from "./support/suite.js";

const TSLAB = createRequire(import.meta.url).resolve("tslab/bin/tslab");
const argv = [process.execPath, TSLAB, "kernel", "--config-path", "{connection_file}"];
const specs = { tslab: { argv, display_name: "tslab", language: "typescript" } };

const NOTEBOOK = [
  `import * as tslab from "tslab"; console.log(tslab.versions.tslab)`,
  `tslab.display.html("<b>bold</b>"); tslab.display.png(Uint8Array.of(1, 2)); tslab.display.raw("text/csv", "a")`,
  `const live = tslab.newDisplay(); live.text("one")`,
  `live.markdown("*two*")`,
  `import { display } from "tslab"; display.javascript("1"); display.pdf(Buffer.from("pdf"))`,
  `const required = require("tslab"); required.display.latex("$x$")`,
  `const { legs } = require("./local"); console.log(legs, require("./local.json").tails)`,
  `import * as dash from "dash"; import whole, { half } from "dash"; console.log(dash.half(4), half(2), whole(1))`,
  `import { typed } from "./typed"; console.log(typed)`,
  `/** @module maths */\nconsole.log("loaded"); export const square = (n: number) => n * n; export default 7;`,
  `/**\n * @module more\n */\nimport { square } from "./maths"; export const four = square(2);`,
  `import seven, { square } from "./maths"; import { four } from "./more"; console.log(square(3), four, seven)`,
  `/** @module maths */\nexport const square = (n: number) => "changed";`,
  `import * as maths from "./maths"; console.log(maths.square(3).length, require("./maths").square(1))`,
  `let count = 1; function next() { return ++count }`,
  `next(); next(); console.log(count)`,
  `function untyped(a, b) { return a + b } let maybe: string = null; console.log(untyped(1, 2), maybe)`,
  `const waited = await Promise.resolve(5); console.log(waited)`,
  `function mark(target: Function) { console.log("marked", target.name) }\n@mark class Cow {}`,
  `/** @module loose */\nexport const n: number = "text";`,
  `const wrong: string = 1`,
];

/** What a reader of each cell would see, without the errors' wording. */
async function runNotebook(options) {
  const kernel = await Client.start(python, options);
  onTestFinished(() => kernel.stop());
  writeFiles(kernel.directory, {
    "local.js": "exports.legs = 4;",
    "node_modules/dash/index.js":
      "module.exports = Object.assign((n) => n, { half: (n) => n / 2 });",
    "local.json": { tails: 1 },
    "typed.ts": "export const typed: number = 2;",
  });
  const seen = [];
  for (const code of NOTEBOOK) {
    const { reply, stdout, outputs } = await kernel.run(code);
    const displays = outputs
      .filter(({ type }) => type.endsWith("display_data"))
      .map(({ type, content }) => [type, Object.entries(content.data)[0]]);
    seen.push({ code, status: reply.status, stdout, displays });
  }
  return seen;
}

describe.skipIf(!python)("a tslab notebook", () => {
  test("shows what it shows under tslab itself", async () => {
    const [ours, theirs] = await Promise.all([
      runNotebook(),
      runNotebook({ name: "tslab", specs }),
    ]);
    expect(ours).toEqual(theirs);
    expect(ours.filter(({ status }) => status !== "ok").map(({ code }) => code)).toEqual(
      NOTEBOOK.slice(-1),
    );
  });
});
