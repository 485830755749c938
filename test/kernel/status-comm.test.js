import { expect, test } from "vitest";
import { describeKernel } from "./support/suite.js";

describeKernel("the panel's comm", (kernel) => {
  const comm_id = "panel";
  let serial = 0;

  const updates = () =>
    kernel.messages
      .filter(({ type, content }) => type === "comm_msg" && content.comm_id === comm_id)
      .map(({ content }) => content.data);
  const row = (status) =>
    updates()
      .flatMap(({ changed = [] }) => changed)
      .find((task) => task.status === status);

  async function request(method, params) {
    const data = { serial: ++serial, method, params };
    kernel.send("comm_msg", { comm_id, data });
    const reply = () => updates().find((update) => update.serial === data.serial);
    await kernel.until(reply);
    return reply();
  }

  test("lists and cancels a task while a cell loops, with no change of status", async () => {
    const cell = await kernel
      .start(
        `await task_create_expr(() => new Promise(() => setInterval(() => {}, 1e6)));
         console.log("ready"); for (;;) {}`,
      )
      .until(({ stdout }) => /ready/.test(stdout));
    const from = kernel.messages.length;

    kernel.send("comm_open", { comm_id, target_name: "byre.status", data: {} });
    await kernel.until(() => row("running"));
    const { source, id } = row("running");
    expect(await request("cancel", { source, ids: [id] })).toMatchObject({ result: 1 });
    await kernel.until(() => row("cancelled"));

    expect(kernel.messages.slice(from).filter(({ type }) => type === "status")).toEqual([]);
    expect(cell.reply).toBeUndefined();
    await kernel.manage("interrupt_kernel");
    await cell.done();
  });

  test("leaves an idle kernel idle, and outlives a crash of the cells' process", async () => {
    await kernel.failure("process.kill(process.pid, 'SIGKILL')");
    const from = kernel.messages.length;
    expect(await request("watch", { visible: true })).toMatchObject({ result: null });
    expect(kernel.messages.slice(from).filter(({ type }) => type === "status")).toEqual([]);
  });

  test("is listed until it is closed", async () => {
    expect((await kernel.ask("comm_info")).comms).toEqual({
      panel: { target_name: "byre.status" },
    });
    kernel.send("comm_close", { comm_id, data: {} });
    expect((await kernel.ask("comm_info")).comms).toEqual({});
  });
});
