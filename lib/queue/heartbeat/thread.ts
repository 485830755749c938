// Renews a key, and passes on the signals that are sent to it, while the main thread is busy.
import { parentPort, workerData } from "node:worker_threads";
import { killKey } from "../keys.js";
import { Connection } from "../redis/connection.js";
import type { Pulse } from "./heartbeat.js";

const { address, key, period, expire, value } = workerData as Pulse;
const connection = new Connection(address);
const beat = (): Promise<unknown> => connection.run((redis) => redis.set(key, value, "EX", expire));

// A signal meant for an earlier owner of the key is not for this one.
await connection.run((redis) => redis.del(killKey(key)));
await beat();
parentPort!.postMessage("started");
connection.patient = true;

let stopping = false;
parentPort!.once("message", () => {
  stopping = true;
  connection.close();
  connection.patient = false;
  void connection.run((redis) => redis.del(key)).finally(() => process.exit());
});
while (!stopping) {
  try {
    const sent = await connection.run((redis) => redis.blpop(killKey(key), period), period);
    if (sent) process.kill(process.pid, sent[1]);
    await beat();
  } catch {
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
