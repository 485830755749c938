import { expect, test } from "vitest";
import { describeKernel } from "./support/suite.js";

const READY = "console.log('ready');";

describeKernel("an interrupt", (kernel) => {
  test.each([
    ["a tight loop", `${READY} for (;;) {}`],
    ["a loop after an await", `await new Promise((go) => setTimeout(go)); ${READY} for (;;) {}`],
    ["a loop of awaits", `${READY} for (;;) await null`],
    [
      "a loop that catches everything",
      `${READY} for (;;) try { await new Promise(() => {}) } catch {}`,
    ],
    ["a loop in a callback", `await new Promise(() => setTimeout(() => { ${READY} for (;;) {} }))`],
    ["a loop that prints", `for (;;) ${READY}`],
    ["a promise that never settles", `${READY} await new Promise(() => {})`],
    ["a regular expression", `${READY} /^(a+)+$/.test("a".repeat(99) + "b")`],
    ["Atomics.wait", `${READY} Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)`],
    [
      "endless microtasks",
      `${READY} await new Promise(function again() { queueMicrotask(again) })`,
    ],
    ["a wait for input", `const answer = input(); ${READY} await answer`],
    [
      "a wait for a child process",
      `${READY} require("node:child_process").execFileSync(process.execPath, ["-e", "setInterval(() => {}, 1e6)"])`,
    ],
  ])("stops %s, and keeps variables", async (name, code) => {
    const cell = await kernel.interrupt(
      `const kept = ${JSON.stringify(name)};\n${code};\nconst never = 1`,
    );
    expect(cell.reply).toMatchObject({ status: "error", ename: "Interrupted" });
    expect(cell.all("error")).toHaveLength(1);
    expect(await kernel.value("await null; [kept, 'never' in globalThis].join()")).toBe(
      `'${name},false'`,
    );
  });

  test("says where the code was", async () => {
    await kernel.value("function spin() {\n  for (;;) {}\n}");
    const { error } = await kernel.interrupt(`${READY}\nspin()`);
    expect(error).toMatch(/at spin \(Cell \[\d+\]:2:\d+\)[^]*\n +2 \| spin\(\)/);
  });

  test("leaves nothing of the cell running", async () => {
    await kernel.interrupt(`let turns = 0; ${READY}
      async function poll() { for (;;) { await new Promise((go) => setTimeout(go)); turns++ } }
      await poll()`);
    const cell =
      "const before = turns; await new Promise((go) => setTimeout(go, 50)); turns - before";
    expect(await kernel.value(cell)).toBe("0");
  });

  test("runs the finally block around an await", async () => {
    const cell = await kernel.interrupt(
      `try { ${READY} await new Promise(() => {}) } finally { await null; console.log("tidied") }`,
    );
    expect(cell.stdout).toBe("ready\ntidied\n");
  });

  test("stops a threaded simulation, whose system can be used again", async () => {
    const cell = await kernel.interrupt(`
      const walk = dust_model({ state: ["x"], initial() {}, update({ state, next }) { next.x = state.x + 1 } });
      const system = dust_system_create(walk, {}, { n_particles: 500, n_threads: 2 });
      await dust_system_run_to_time(system, 10);
      const running = dust_system_run_to_time(system, 1e9); ${READY} await running`);
    expect(cell.reply.ename).toBe("Interrupted");
    const again = `dust_system_set_state_initial(system); dust_system_set_time(system, 0);
      (await dust_system_simulate(system, [7])).get(0, 499, 0)`;
    expect(await kernel.value(again)).toBe("7");
  });

  test("stops a threaded model whose step never ends", async () => {
    const cell = await kernel.interrupt(`
      const stuck = dust_model({ state: ["x"], initial() {}, update({ time }) { if (time > 1) { ${READY} for (;;) {} } } });
      await dust_system_run_to_time(dust_system_create(stuck, {}, { n_particles: 50, n_threads: 2 }), 9)`);
    expect(cell.reply.ename).toBe("Interrupted");
    expect(await kernel.value("(await dust_system_simulate(system, [9])).get(0, 499, 0)")).toBe(
      "9",
    );
  });

  test("stops a loop in the timer of a cell that has ended", async () => {
    const cell = await kernel.run(`void setTimeout(() => { ${READY} for (;;) {} }, 200)`);
    await cell.until(({ stdout }) => stdout);
    await kernel.manage("interrupt_kernel");
    expect(await kernel.value("1")).toBe("1");
  });

  test("stops a check that would take minutes, and keeps the types", async () => {
    const cell = kernel.start(`type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
      type Tree<S extends string, N extends 1[]> = N["length"] extends 9 ? S : { [D in Digit]: Tree<\`\${S}\${D}\`, [...N, 1]> };
      type Leaves<T> = T extends string ? T : { [K in keyof T]: Leaves<T[K]> }[keyof T];
      const leaf: Leaves<Tree<"", []>> = 1`);
    await cell.until(() => cell.all("execute_input").length > 0);
    await kernel.manage("interrupt_kernel");
    expect((await cell.done()).reply.evalue).toBe("The cell was stopped before it ran.");
    expect(await kernel.failure("turns.length")).toMatch(/does not exist on type 'number'/);
  });

  test("with nothing running does no harm", async () => {
    await kernel.manage("interrupt_kernel");
    expect(await kernel.value("await new Promise((go) => setTimeout(go, 400, 2))")).toBe("2");
  });

  test.skipIf(process.platform === "win32")("may come as a signal", async () => {
    const cell = await kernel.start(`${READY} for (;;) {}`).until(({ stdout }) => stdout);
    process.kill(kernel.pid, "SIGINT");
    expect((await cell.done()).reply.ename).toBe("Interrupted");
  });
});
