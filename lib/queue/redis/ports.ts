import { randomInt } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { ByreError } from "../../base/errors.js";

/** Systems lend higher ports to outgoing connections, which could take ours while Redis is down. */
const PORTS = [20_000, 32_768] as const;
const TRIES = 40;
/** A killed server keeps its port until its last write to the disk has ended. */
const RETRY_MS = 100;

async function isFree(host: string, port: number): Promise<boolean> {
  const server = createServer().listen(port, host);
  if (!(await once(server, "listening").catch(() => null))) return false;
  await once(server.close(), "close");
  return true;
}

export async function isListening(host: string, port: number): Promise<boolean> {
  const socket = connect(port, host);
  const connected = await once(socket, "connect").catch(() => null);
  socket.destroy();
  return connected !== null;
}

/** The port that was `asked` for; or else the `last`, where workers will look; or else a new one. */
export async function choosePort(host: string, asked?: number, last?: number): Promise<number> {
  const wanted = asked ?? last;
  for (let tried = 0; wanted !== undefined && tried < TRIES; tried++) {
    if (await isFree(host, wanted)) return wanted;
    if (wanted !== last) break;
    await sleep(RETRY_MS);
  }
  for (let tried = 0; asked === undefined && tried < TRIES; tried++) {
    const port = randomInt(...PORTS);
    if (!(await isFree(host, port))) continue;
    if (last !== undefined) {
      console.warn(
        `Warning: port ${last} is taken, so the project's Redis has moved to ${port}. ` +
          "Start its workers and controllers again.",
      );
    }
    return port;
  }
  throw new ByreError(`Cannot listen on ${host}:${asked ?? 0}. Give another 'port' or 'bind'.`);
}
