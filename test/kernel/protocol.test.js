import { expect, test, vi } from "vitest";
import { describeKernel } from "./support/suite.js";

const kinds = ({ messages }) =>
  messages
    .filter(({ channel }) => channel === "iopub")
    .map(({ type, content }) => content.execution_state ?? type);

describeKernel("the protocol", (kernel) => {
  test("says what it is, on the shell and control channels", async () => {
    const info = await kernel.ask("kernel_info");
    expect(info).toMatchObject({
      status: "ok",
      protocol_version: "5.3",
      implementation: "byre",
      language_info: { name: "typescript", file_extension: ".ts" },
    });
    const control = await kernel.send("kernel_info_request", {}, { channel: "control" }).done();
    expect(control.reply).toEqual(info);
    expect((await kernel.manage("is_alive")).beating).toBe(true);
  });

  test("puts a cell's messages in order, under one count", async () => {
    const cell = await kernel.run("console.log('a'); 1 + 1");
    expect(kinds(cell)).toEqual(["busy", "execute_input", "stream", "execute_result", "idle"]);
    const { execution_count } = cell.reply;
    expect(cell.all("execute_input")[0].execution_count).toBe(execution_count);
    expect(cell.all("execute_result")[0].execution_count).toBe(execution_count);
    expect((await kernel.run("")).reply.execution_count).toBe(execution_count + 1);
  });

  test("a silent cell runs, but shows nothing and is not counted", async () => {
    const { execution_count } = (await kernel.run("0")).reply;
    const cell = await kernel.run("const quiet = 7; console.log(1); quiet", { silent: true });
    expect(kinds(cell)).toEqual(["busy", "idle"]);
    expect(cell.reply).toMatchObject({ status: "ok", execution_count });
    const unstored = await kernel.run("quiet", { store_history: false });
    expect(unstored.reply.execution_count).toBe(execution_count);
    expect(unstored.data["text/plain"]).toBe("7");
  });

  test("evaluates user expressions after the cell, each on its own", async () => {
    const user_expressions = { good: "herds * 2", bad: "JSON.parse('{')", untyped: "nowhere" };
    const { reply } = await kernel.run("const herds = 21", { user_expressions });
    expect(reply.user_expressions).toMatchObject({
      good: { status: "ok", data: { "text/plain": "42" } },
      bad: { status: "error", ename: "SyntaxError" },
      untyped: { status: "error", ename: "TypeCheckError" },
    });
  });

  test.each([
    [true, "aborted"],
    [false, "ok"],
  ])("with stop_on_error %s, the cells queued behind an error are %s", async (stop, status) => {
    // Waiting for input holds the cell until the others are surely in the queue.
    const failing = kernel.start("await input(); throw new Error('no')", { stop_on_error: stop });
    const queued = [kernel.start("1"), kernel.start("2")];
    await kernel.ask("kernel_info");
    await failing.until(() => failing.all("input_request").length > 0);
    kernel.send("input_reply", { value: "" }, { channel: "stdin" });
    for (const cell of queued) expect((await cell.done()).reply.status).toBe(status);
    expect(await kernel.value("3")).toBe("3");
  });

  test("keeps a history", async () => {
    await kernel.value("'first of two'", "'second of two'", "'first of two'");
    const inputs = async (request) =>
      (await kernel.ask("history", request)).history.map(([, , input]) => input);
    expect(await inputs({ hist_access_type: "tail", n: 1, output: true })).toEqual([
      ["'first of two'", "'first of two'"],
    ]);
    const search = { hist_access_type: "search", pattern: "*of t?o'" };
    expect(await inputs(search)).toHaveLength(3);
    expect(await inputs({ ...search, unique: true })).toEqual([
      "'second of two'",
      "'first of two'",
    ]);
    expect(await inputs({ hist_access_type: "range", session: 0, start: 1, stop: 3 })).toHaveLength(
      2,
    );
  });

  test.each([
    ["const a = 1", { status: "complete" }],
    ["function f() {", { status: "incomplete", indent: "  " }],
    ["const text = `one", { status: "incomplete" }],
    ["/* a comment", { status: "incomplete" }],
    ["const = 3", { status: "invalid" }],
    ["'open", { status: "invalid" }],
  ])("tells whether %j is complete", async (code, expected) => {
    expect(await kernel.ask("is_complete", { code })).toMatchObject(expected);
  });

  test("counts the cursor in code points", async () => {
    const code = "'🐄🐄'; Math.ab";
    const reply = await kernel.ask("complete", { code, cursor_pos: 13 });
    expect(reply).toMatchObject({ matches: ["abs"], cursor_start: 11, cursor_end: 13 });
  });

  test("asks for input, one question at a time", async () => {
    const cell = kernel.start(
      "await Promise.all([input('Name?'), input('Key?', {password: true})])",
    );
    for (const [i, value] of ["Daisy", "moo"].entries()) {
      await cell.until(() => cell.all("input_request").length === i + 1);
      kernel.send("input_reply", { value }, { channel: "stdin" });
    }
    expect((await cell.done()).data["text/plain"]).toBe("[ 'Daisy', 'moo' ]");
    expect(cell.all("input_request")).toEqual([
      { prompt: "Name?", password: false },
      { prompt: "Key?", password: true },
    ]);
  });

  test("explains when the client forbids input", async () => {
    const cell = await kernel.run("await input('Name?')", { allow_stdin: false });
    expect(cell.error).toMatch(/cannot ask for input: the Jupyter client/);
    expect(cell.all("input_request")).toEqual([]);
  });

  test("serves a comm that the client opens", async () => {
    await kernel.value(`
      let closed: unknown;
      comms.register_target("echo", (comm, opening) => {
        comm.on_message((data, buffers) => comm.send({ opening, data }, { buffers }));
        comm.on_close((data) => (closed = data));
      })`);
    const settled = (type, content, options) =>
      kernel.send(type, { comm_id: "e", ...content }, options).until(({ idle }) => idle);
    await settled("comm_open", { target_name: "echo", data: { a: 1 } });
    expect((await kernel.ask("comm_info", { target_name: "echo" })).comms).toEqual({
      e: { target_name: "echo" },
    });
    const { outputs } = await settled("comm_msg", { data: { b: 2 } }, { buffers: [[0, 255]] });
    expect(outputs).toMatchObject([
      {
        content: { comm_id: "e", data: { opening: { a: 1 }, data: { b: 2 } } },
        buffers: [[0, 255]],
      },
    ]);
    await settled("comm_close", { data: { bye: true } });
    expect(await kernel.value("closed")).toBe("{ bye: true }");
    expect((await kernel.ask("comm_info")).comms).toEqual({});
  });

  test("opens a comm to the client", async () => {
    const cell = await kernel.run("const comm = comms.open('map', {zoom: 2}); comm.close()");
    expect(cell.outputs).toMatchObject([
      { type: "comm_open", content: { target_name: "map", data: { zoom: 2 } } },
      { type: "comm_close" },
    ]);
    expect(await kernel.failure("comm.send({})")).toMatch(/The comm to 'map' is closed/);
  });

  test("closes a comm to a target that nothing has registered", async () => {
    const opening = kernel.send("comm_open", { comm_id: "x", target_name: "nobody", data: {} });
    await opening.until(({ idle }) => idle);
    expect(opening.all("comm_close")).toMatchObject([{ comm_id: "x" }]);
  });

  const harmful = { code: "globalThis['harmed'] = true" };
  test.each([
    ["a wrong signature", { replace: { 1: "0".repeat(64) } }, /signature is wrong/],
    ["no signature", { replace: { 1: "" } }, /signature is wrong/],
    [
      "altered content",
      { replace: { 5: JSON.stringify({ ...harmful, silent: true }) } },
      /signature/,
    ],
    ["missing frames", { keep: 4 }, /parts are missing/],
    ["no delimiter", { replace: { 0: "?" } }, /parts are missing/],
    ["content that is not JSON", { replace: { 5: "{" }, sign_again: true }, /JSON/],
    ["a header that is no object", { replace: { 2: "[]" }, sign_again: true }, /malformed/],
    ["an unknown type", { type: "milk_request" }, /'milk_request', is not known/],
    ["code that is no string", { content: { code: 5 } }, /'code' must be a string/],
  ])("drops a message with %s, and goes on", async (_, damage, reason) => {
    kernel.log = "";
    const dropped = kernel.send("execute_request", harmful, damage);
    expect(await kernel.value("'harmed' in globalThis")).toBe("false");
    expect(dropped.messages).toEqual([]);
    await vi.waitFor(() => expect(kernel.log).toMatch(reason), 60_000);
  });

  test("refuses a question that makes no sense", async () => {
    const reply = await kernel.ask("complete", { code: "a", cursor_pos: -1 });
    expect(reply).toMatchObject({ status: "error", evalue: expect.stringMatching(/cursor_pos/) });
  });

  test("a restart gives a fresh kernel", async () => {
    await kernel.manage("restart_kernel");
    // What is published before the client has subscribed again is lost.
    await vi.waitFor(
      async () => {
        const info = await kernel.send("kernel_info_request").until(({ reply }) => reply);
        expect(info.idle || (await kernel.manage("is_alive"), info.idle)).toBe(true);
      },
      { timeout: 60_000, interval: 100 },
    );
    const cell = await kernel.run("herds");
    expect(cell.reply.execution_count).toBe(1);
    expect(cell.error).toMatch(/Cannot find name 'herds'/);
  });

  test("answers a shutdown, and exits cleanly", async () => {
    const request = kernel.send("shutdown_request", { restart: false }, { channel: "control" });
    expect((await request.until(({ reply }) => reply)).reply).toEqual({
      status: "ok",
      restart: false,
    });
    await vi.waitFor(async () => expect((await kernel.manage("is_alive")).status).toBe(0), 60_000);
  });
});
