import { closeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { node_send, node_session, ProcessTimeoutError, with_envvar, with_options } from "byre";

async function start(options) {
  const session = await node_session(options);
  onTestFinished(() => session.close({ grace: 0 }));
  return session;
}

async function nextEvent(session) {
  expect(await session.poll_process(Infinity)).toBe("ready");
  return session.read();
}

test("globals survive calls and errors, and each call has its own output", async () => {
  const session = await start({ error: "stack" });
  await session.run((n) => void (globalThis.count = n), { args: [1] });
  for (let i = 0; i < 50; i++) {
    const event = await session.run_with_output(
      () => (console.log("out", i), console.error(i), globalThis.count++),
    );
    expect(event).toMatchObject({
      code: 200,
      result: i + 1,
      error: null,
      stdout: `out ${i}\n`,
      stderr: `${i}\n`,
    });
  }
  const explode = (herd) => herd.cows.length;
  const { error } = await session.run_with_output(explode, { args: [{}] });
  expect(error.parent).toBeInstanceOf(TypeError);
  expect(error.frames[0].locals).toEqual({ herd: {} });
  expect(session.traceback()).toContain("explode");
  await expect(session.run(explode)).rejects.toThrow(/TypeError/);
  expect([session.get_state(), await session.run(() => globalThis.count)]).toEqual(["idle", 51]);
});

test("the state changes only when an event is read, and nothing queues", async () => {
  const session = await start({ wait: false });
  expect(() => session.call(() => 1)).toThrow(/is starting/);
  expect((await nextEvent(session)).code).toBe(201);
  expect([await session.poll_process(0), await session.read()]).toEqual(["timeout", null]);
  session.call(() => (node_send({ half: true }), 2));
  expect(await nextEvent(session)).toMatchObject({ code: 301, message: { half: true } });
  await session.poll_process(Infinity);
  expect(session.get_running_time().current).toBeGreaterThanOrEqual(0);
  await expect(session.run(() => 1)).rejects.toThrow(/is busy/);
  expect([(await session.read()).result, session.get_state()]).toEqual([2, "idle"]);
  await session.close({ grace: 60 });
  expect([session.get_state(), session.get_exit_status()]).toEqual(["finished", 0]);
  expect(() => session.call(() => 1)).toThrow(/is finished/);
});

test("an interrupt stops any call and keeps the globals", async () => {
  const session = await start();
  const loop = () => {
    globalThis.loops = (globalThis.loops ?? 0) + 1;
    node_send("under way");
    for (;;);
  };
  const calls = [
    loop,
    () => (node_send("under way"), Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)),
    () => sleep(1).then(loop),
    () => with_envvar({ HERD: "1" }, () => sleep(1).then(loop)),
    () => new Promise(() => with_options({ a: 1 }, () => setTimeout(loop))),
    () => with_envvar({ HERD: "2" }, () => new Promise(() => node_send("under way"))),
  ];
  for (const func of calls) {
    session.call(func);
    await nextEvent(session);
    expect(session.interrupt()).toBe(true);
    const { code, error } = await nextEvent(session);
    expect(error.message).toBe("The call was interrupted.");
    expect([code, error instanceof ProcessTimeoutError, session.get_state()]).toEqual([
      200,
      true,
      "idle",
    ]);
  }
  session.call(() => sleep(1e6), { args: [new Uint8Array(2e7)] });
  session.interrupt();
  expect((await nextEvent(session)).error.reason).toBe("interrupt");
  expect(await session.run(() => process.env.HERD)).toBeUndefined();
  await expect(session.run(() => sleep(1e6), { signal: AbortSignal.timeout(10) })).rejects.toThrow(
    /timeout/,
  );
  expect([
    await session.run(() => sleep(1).then(() => globalThis.loops)),
    session.interrupt(),
  ]).toEqual([4, false]);
});

test.each([
  [500, 0, () => process.exit()],
  [501, 3, () => process.exit(3)],
  [501, -9, () => process.kill(process.pid, "SIGKILL")],
  [502, -9, () => closeSync(4)],
])("its end is event %i, with status %i", async (code, status, func) => {
  const session = await start();
  expect((await session.run_with_output(func)).code).toBe(code);
  expect([session.get_state(), session.get_exit_status()]).toEqual(["finished", status]);
});

test("one that cannot start says why", async () => {
  await expect(node_session({ cmdargs: ["--no-such-flag"] })).rejects.toMatchObject({
    reason: "start",
  });
  await expect(node_session({ wait_timeout: 0 })).rejects.toThrow(/did not start within 0 s/);
});
