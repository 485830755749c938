import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as byre from "byre";
import { drain, noRedis, useRedis } from "./support.js";

const redis = useRedis();

test.skipIf(noRedis)(
  "a queue stored in schema 1 can be read, and its waiting tasks run",
  async () => {
    // Each line is a command, with a character for each byte.
    const lines = readFileSync(new URL("fixtures/schema-1.jsonl", import.meta.url), "utf8");
    for (const [command, ...args] of lines
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line))) {
      await redis.client.call(command, ...args.map((arg) => Buffer.from(arg, "latin1")));
    }
    redis.controller = await byre.rrq_controller("flu:2024", { con: redis.server });
    byre.rrq_default_controller_set(redis.controller);

    const ids = await byre.rrq_task_list();
    const [sum, long, failed, impossible, retry, ...waiting] = ids;
    expect((await byre.rrq_task_status(ids, { follow: false })).join(" ")).toBe(
      "COMPLETE COMPLETE MOVED IMPOSSIBLE PENDING PENDING PENDING DEFERRED",
    );
    expect(await byre.rrq_task_results([sum, long, failed, impossible], { follow: false })).toEqual(
      [
        165,
        "moo ".repeat(100),
        expect.any(RangeError),
        expect.objectContaining({ status: "IMPOSSIBLE" }),
      ],
    );
    expect(await byre.rrq_task_log(sum)).toEqual(["counting"]);
    expect((await byre.rrq_task_data(sum)).variables).toEqual({ herds: [120, 45] });
    expect(await byre.rrq_task_info(waiting[2])).toMatchObject({
      separate_process: true,
      timeout: 600,
      depends: { up: { [waiting[2]]: waiting.slice(0, 2) } },
    });
    expect(await byre.rrq_worker_status()).toEqual({ cow_1: "EXITED" });
    expect((await byre.rrq_worker_info()).cow_1.queue).toEqual(["urgent", "default"]);
    expect((await byre.rrq_worker_log_tail({ worker_ids: "cow_1" })).get("command")).toBe("STOP");
    const [ping] = await byre.rrq_message_response_ids("cow_1");
    expect(await byre.rrq_message_get_response(ping, { worker_ids: "cow_1" })).toEqual({
      cow_1: "PONG",
    });

    await drain(await redis.worker());
    expect(await byre.rrq_task_results([retry, ...waiting])).toEqual([
      expect.any(RangeError),
      2,
      4,
      ".csv",
    ]);
  },
);
