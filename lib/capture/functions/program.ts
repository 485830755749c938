import { compileFunction } from "node:vm";
import type { Program } from "../format.js";
import { lineStarts, nameScript, placeIn } from "./places.js";

/** A fresh set of a program's scopes, all empty. */
export interface Instance {
  /** Sets a variable, by scope and then by position. */
  setters: ((value: unknown) => void)[][];
  /** Makes each function, in its scope. */
  makers: (() => object)[];
}

/** The file name in stack traces of restored code that was not written in a cell. */
const CAPTURED_FILE = "byre:captured";

/** Scopes become nested functions, so that restored code reads its variables at full speed. */
function programText({ scopes, functions }: Program): string {
  const bodies = scopes.map(({ names }, index) => {
    const setters = names.map((name) => `$byre_value => { ${name} = $byre_value; }`);
    return [`$byre_setters[${index}] = [${setters.join(", ")}];`];
  });
  for (const [index, { scope, code, method, sloppy }] of functions.entries()) {
    const value = method ? `$byre_member({${code}})` : `(${code})`;
    const mode = sloppy ? "" : '"use strict"; ';
    bodies[scope].push(`$byre_makers[${index}] = () => { ${mode}return ${value}; };`);
  }
  let text = "";
  // A scope always comes after its parent. Its name tells it apart if it is captured again.
  for (let index = scopes.length - 1; index >= 0; index--) {
    const { parent, names } = scopes[index];
    text = `(function $byre_scope${index}(${names.join(", ")}) {\n${bodies[index].join("\n")}\n})();`;
    bodies[parent]?.push(text);
  }
  return text;
}

/** The method, getter or setter that is the only member of an object. */
function onlyMember(holder: object): unknown {
  const property = Object.getOwnPropertyDescriptor(holder, Reflect.ownKeys(holder)[0])!;
  return property.value ?? property.get ?? property.set;
}

/** A file name by which stack traces lead from `text` back to the cells that it came from. */
function fileNameOf(text: string, { functions }: Program): string {
  if (!functions.some(({ written }) => written)) return CAPTURED_FILE;
  return nameScript(text, (line, column) => {
    const at = lineStarts(text)[line - 1] + column;
    for (const [index, { code, written }] of functions.entries()) {
      const maker = text.indexOf(`$byre_makers[${index}] =`);
      const offset = at - text.indexOf(code, text.indexOf("return ", maker));
      if (written && offset >= 0 && offset < code.length) return placeIn(written, offset);
    }
    return { label: CAPTURED_FILE, line, column };
  });
}

const MOST_COMPILED = 200;
const compiled = new Map<string, ReturnType<typeof compileFunction>>();

export function instantiate(program: Program): Instance {
  const text = programText(program);
  const key = text + JSON.stringify(program.functions.map(({ written }) => written));
  let run = compiled.get(key);
  if (!run) {
    if (compiled.size >= MOST_COMPILED) compiled.clear();
    const parameters = ["$byre_setters", "$byre_makers", "$byre_member"];
    const filename = fileNameOf(text, program);
    compiled.set(key, (run = compileFunction(text, parameters, { filename })));
  }
  const instance: Instance = { setters: [], makers: [] };
  run(instance.setters, instance.makers, onlyMember);
  return instance;
}
