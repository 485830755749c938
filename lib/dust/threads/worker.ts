// The program of a helper thread: keep a replica of each team's particles, and work when rung.
import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { messageOf } from "../../base/errors.js";
import { unpack } from "../../capture/unpack.js";
import { Replica, type Memory } from "../engine/replica.js";
import type { DustGenerator } from "../model/generator.js";
import { awaitChange, Board } from "./board.js";
import { Bell, type Invitation, type Message, type ParChange, type Update } from "./messages.js";

const { bell, thread } = workerData as { bell: Int32Array; thread: number };

/** Models by their bytes. A new system on a known model then starts on code that is already hot. */
const models = new Map<string, DustGenerator>();
const MODELS_KEPT = 8;

async function modelFrom(bytes: Uint8Array, base?: string): Promise<DustGenerator> {
  const key = `${base}\0${Buffer.from(bytes).toString("latin1")}`;
  const model = models.get(key) ?? (await unpack<DustGenerator>(bytes, { base }));
  models.delete(key);
  models.set(key, model);
  if (models.size > MODELS_KEPT) models.delete(models.keys().next().value!);
  return model;
}

/** This thread's part in one team. */
class Member {
  readonly #board: Board;
  readonly #memory: Memory;
  readonly #model: Uint8Array;
  readonly #pars: Record<string, unknown>[];
  #replica: Replica | undefined;
  #version = -1;
  #failed = false;

  constructor({ model, memory, board, nThreads }: Invitation) {
    this.#board = new Board(board, nThreads, memory.weights.length);
    this.#memory = memory;
    this.#model = model;
    this.#pars = memory.buffers.map(() => ({}));
  }

  async apply(update: Update): Promise<void> {
    try {
      if (!this.#failed) await this.#change(update);
    } catch (error) {
      this.#failed = true;
      this.#board.report(thread, messageOf(error));
    }
    this.#board.markApplied(thread, update.version);
  }

  async #change({ version, base, pars, packedPars, data, output }: Update): Promise<void> {
    const rich = packedPars ? await unpack<ParChange[]>(packedPars, { base }) : [];
    for (const change of [...(pars ?? []), ...rich]) {
      const [group, name, value] = change;
      if (change.length === 2) delete this.#pars[group][name];
      else this.#pars[group][name] = value;
    }
    const current = this.#pars.map((each) => ({ ...each }));
    if (!this.#replica) {
      this.#replica = new Replica(await modelFrom(this.#model, base), current, this.#memory);
    } else if (pars) {
      this.#replica.groups.forEach((particles, group) => particles.setPars(current[group]));
    }
    if (data !== undefined) this.#replica.data = data;
    if (output !== undefined) this.#replica.output = output;
    this.#version = version;
  }

  help(): void {
    const board = this.#board;
    const replica = this.#replica;
    if (!replica || this.#failed) return;
    const job = board.enter(thread, this.#version);
    while (job && board.claim(thread)) replica.work(job, board.from, board.to);
    if (replica.failures.count > 0) board.report(thread, replica.failures.take());
    board.leave(thread);
  }
}

const members = new Map<number, Member>();

async function readMail(): Promise<void> {
  for (let received; (received = receiveMessageOnPort(parentPort!));) {
    const { team, update } = received.message as Message;
    if (update?.invitation) members.set(team, new Member(update.invitation));
    if (update) await members.get(team)?.apply(update);
    else members.delete(team);
  }
}

/** After this long with no work the thread goes back to its event loop, which flushes its output. */
const IDLE_AFTER_MS = 20;

const { waitAsync } = Atomics as unknown as {
  waitAsync(words: Int32Array, at: number, value: number): { value: Promise<string> | string };
};

// Waiting on the bell does not by itself keep a thread alive.
setInterval(() => {}, 2 ** 30);

for (let mailRead = 0; ;) {
  const rings = Atomics.load(bell, Bell.rings);
  const mail = Atomics.load(bell, Bell.mail);
  if (mail !== mailRead) await readMail();
  mailRead = mail;
  members.get(Atomics.load(bell, Bell.team))?.help();
  if (!awaitChange(bell, Bell.rings, rings, IDLE_AFTER_MS)) {
    await waitAsync(bell, Bell.rings, rings).value;
  }
}
