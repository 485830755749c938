import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { describeKernel, writeFiles } from "./support/suite.js";

describeKernel("code written in cells", (kernel) => {
  const THROWN_AT =
    /at checked \(Cell \[1\]:6:27\)\n +6 \| {3}if \(size > limit\) throw new TooMany/;

  test("goes to a task with its helpers, classes, imports and tables", async () => {
    writeFiles(kernel.directory, { "rates.ts": "export const double = (n: number) => 2 * n;" });
    await kernel.value(
      `enum Breed { Jersey = 1 }
class TooMany extends Error {}
class Herd { #tag = "#"; constructor(public size: number) {} label() { return this.#tag + this.size } }
const limit: number = 100;
function checked(size: number): number {
  if (size > limit) throw new TooMany(\`\${size} cows\`);
  return size;
}`,
      `import { basename } from "node:path"; import { double } from "./rates";
       const herd = new Herd(3), herds = aq.table({ size: [1, 2] }), URL = "shadowed";
       async function scoped() { local_envvar({ A: "a" }); for (const _ of [1]) await null; return process.env.A }
       const work = async () => [
         herd.label(), checked(double(Breed.Jersey)), basename("a/b"), URL, await scoped(), process.env.A,
         herds.rollup({ n: (d) => op.sum(d.size) }).get("n"), (await import("./rates")).double(4),
       ].join()`,
    );
    const task =
      "const id = await task_create_expr(work); await task_wait(id); await task_result(id)";
    expect(await kernel.value(task)).toBe("'#3,2,b,shadowed,a,,3,8'");
    expect(await kernel.value("await node_call(work)")).toBe("'#3,2,b,shadowed,a,,3,8'");
  });

  test("gives results that are typed, and of the cell's own classes", async () => {
    const cell = `const made = await task_create_expr(() => new Herd(5)); await task_wait(made);
      const result = await task_result(made);
      [result.label(), (await node_call(() => new TooMany())) instanceof TooMany, (await node_call(() => herd)).size.toFixed(1)]`;
    expect(await kernel.value(cell)).toBe("[ '#5', true, '3.0' ]");
    expect(await kernel.failure("result.lable()")).toMatch(/Did you mean 'label'/);
  });

  test("fails in a task at the cell's own line, which the task's record has too", async () => {
    const shown = stripVTControlCharacters(
      await kernel.value(
        "const failed = await task_create_expr(() =>\n  1 + checked(101));\nawait task_wait(failed); await task_result(failed)",
      ),
    );
    expect(shown).toMatch(THROWN_AT);
    expect(shown).toMatch(/at Cell \[\d+\]:2:7/);
    expect(shown).not.toMatch(/file:|node:/);
    expect(await kernel.value("(await task_info(failed)).error.stack")).toContain("Cell [1]:6:27");
  });

  test("fails in a child at the cell's own line, and in a child of that", async () => {
    const error = await kernel.failure("await node_call(() => node_call(() => checked(102)))");
    expect(error).toMatch(THROWN_AT);
    const frames =
      "await node_call(() => checked(103), { error: 'stack' }).catch((e) => e.frames[0])";
    expect(await kernel.value(frames)).toMatch(
      /location: 'Cell \[1\]:6:\d+', locals: { size: 103 }/,
    );
  });

  test("is told apart from the same text in a later cell", async () => {
    await kernel.value("const early = () => checked(104)", "\n\nconst late = () => checked(104)");
    const error = await kernel.failure("await node_call(early)");
    expect(error).toMatch(/ 1 \| const early/);
  });

  test("runs as a model on threads, as it does on one", async () => {
    const cell = `const growth = dust_model({
        pars: { rate: 1 }, state: ["size"], initial() {},
        update({ state, next, pars, rng }) { next.size = checked(state.size + double(rng.poisson(pars.rate))) },
      });
      const grow = (n_threads: number, time: number) =>
        dust_system_simulate(dust_system_create(growth, { rate: 0.05 }, { n_particles: 2000, seed: 1, n_threads }), [time]);
      const [one, two] = [await grow(1, 200), await grow(2, 200)];
      [one.data.join() === two.data.join(), one.data.some((size) => size > 0)]`;
    expect(await kernel.value(cell)).toBe("[ true, true ]");
    expect(await kernel.failure("await grow(2, 1e5)")).toMatch(THROWN_AT);
  });

  test("fails on a helper thread alone at the cell's own line", async () => {
    const error = await kernel.failure(`import threads from "node:worker_threads";
      const picky = dust_model({ state: ["x"], initial() {}, update() { checked(threads.isMainThread ? 0 : 105) } });
      const system = dust_system_create(picky, {}, { n_particles: 2000, n_threads: 2 });
      for (let time = 100; ; time += 100) await dust_system_run_to_time(system, time)`);
    expect(error).toMatch(THROWN_AT);
  });

  test("prints what it displays, where there is no notebook", async () => {
    const cell = await kernel.run(
      "await node_call(() => { display(1); display.slot().markdown('*two*') }, { show: true })",
    );
    expect([cell.error, cell.stdout]).toEqual(["", "1\n*two*\n"]);
  });

  test("is refused by name if it holds what cannot travel", async () => {
    const cell =
      "import { Socket } from 'node:net'; const line = new Socket(); await task_create_expr(() => line)";
    expect(await kernel.failure(cell)).toMatch(/Cannot send 'line'/);
  });
});
