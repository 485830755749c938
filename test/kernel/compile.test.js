import { describe, expect, onTestFinished, test } from "vitest";
import ts from "typescript";
import { checkCells } from "#kernel/language/check-cells.js";
import { Notebook } from "#kernel/language/notebook.js";
import { tempDir } from "../support/temp.js";

const notebook = new Notebook(tempDir());

/** The value of `result` after the kernel's compiler, whose declarations set globals. */
async function byKernel(code) {
  const { cell } = notebook.prepare(`${code}\n;result`, {
    label: "Cell",
    strictness: "off",
    libraries: [],
  });
  for (const { variable } of cell.variables) globalThis[variable] = undefined;
  let body;
  new Function("__define", cell.code)((defined) => (body = defined));
  return (await body({ wait: (value) => value }))[0];
}

function byTypeScript(code) {
  const { outputText } = ts.transpileModule(code, { compilerOptions: { target: "es2023" } });
  return new Function(`return (async () => { ${outputText}\n;return result })()`)();
}

describe("compiling a cell", () => {
  test.each([
    "const result: Array<Array<number>>= [[1]]",
    "const id = <T,>(x: T): T => x, result = id<number>(1)",
    "const id = <T extends { a: 1 } = any>(x: T) => x; const result = [id<Array<any>>([1]), (id<1>)(1)]",
    "function f<T>(a?: T, b: number = 2, ...c: T[]): T | number { return a ?? b }\nconst result = f()",
    "const f = (a: number): {\n  b: number\n} => ({ b: a }); const result = f(1)",
    "function f() { return <T>\n(x: T) => x }\nconst result = typeof f()",
    "const result = 1 + 2 as number * 3",
    "const a = 1 as number\n;[1].length\nconst result = a",
    "let result = 1; (result as any) = 2; result!++",
    "const o = { a: { b: 1 } } as const satisfies object; const result = o?.a!.b",
    "const result = <any>'text'",
    "const result = await (Promise.resolve(1) as any)",
    "const result = (await Promise.resolve<number>(1) as any)!",
    "let a!: number, b: string; a = 1; const result = [a, b]",
    "const { a, b: [c = 2] }: any = { a: 1, b: [] }; const result = a + c",
    "const result = hoisted()\nfunction hoisted(): number { return 1 }",
    "function f(a: 1): 1; function f(a: any) { return a } const result = f(1)",
    "function f(this: any, a: number) { return a } const result = f(1)",
    "function is(a: unknown): asserts a is 1 {} const result = is(1)",
    "class A { [key: string]: any; a = 1; } const result = { ...new A() }",
    "class A { a: number; b?: 1; declare c: 1; private d = 1; static e: 1; } const result = Object.keys(new A())",
    "class A { get: number\n a() { return 1 } } const result = typeof new A().a",
    "class A<T> { m<U>(a: U) { return a } } class B extends A<1> implements Object {} const result = new B().m<1>(1)",
    "abstract class A { abstract a(): 1; constructor(readonly b = 1) {} } const result = new (A as any)().b",
    "const enum E { a = 2, b } enum F { c = E.b } const result = [F.c, F[3]]",
    "namespace N { export const a = 1 } namespace N { export const b = 2 } const result = { ...N }",
    "function f() { type T = 1\ninterface I {}\n(() => {})(); return 1 } const result = f()",
    "declare const absent: number; declare function g<T>(a: T): T; const result = typeof absent",
    "let result = 0; try { throw 1 } catch (e: any) { result = e }",
    "let result = 0; for (var i: number = 0; i < 3; i++) result += i; for (var k of [1]) result += k + i",
    "const tag = <T,>(s: TemplateStringsArray) => s[0]; const result = tag<1>`a`",
    "const result = true ? (a: number): number => a : 0; ",
    "const Set = 1, { Map = 2 } = {} as any; const result = { Set, Map, is: ({ Set }: any) => Set }.Map",
  ])("%j means what it means to TypeScript", async (code) => {
    const comparable = (value) => (typeof value === "function" ? value(1) : value);
    expect(comparable(await byKernel(code))).toEqual(comparable(await byTypeScript(code)));
  });
});

test("a long chain of cells keeps its types", () => {
  const chain = Array.from({ length: 20 }, (_, i) => `const x${i + 1} = [x${i}][0]`);
  const problems = checkCells(["const x0: number = 1", ...chain, "x20.length"], tempDir());
  expect(problems.flat()).toMatchObject([{ message: expect.stringMatching(/type 'number'/) }]);
});

test("a newer Node has the newer parts of the language too", () => {
  const real = Object.getOwnPropertyDescriptor(process.versions, "node");
  Object.defineProperty(process.versions, "node", { ...real, value: "24.0.0" });
  onTestFinished(() => void Object.defineProperty(process.versions, "node", real));
  const cell = "Object.groupBy([1].values().map((n) => n + 1), (n) => n.toFixed()); [].nope";
  expect(checkCells([cell], tempDir())).toMatchObject([
    [{ message: expect.stringMatching(/'nope'/) }],
  ]);
});
