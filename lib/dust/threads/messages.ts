import type { Output } from "../engine/job.js";
import type { Memory } from "../engine/replica.js";

/** The words of a thread's bell: times rung, the team that rang last, and messages sent. */
export const Bell = { rings: 0, team: 1, mail: 2, length: 32 } as const;

/** A change to one parameter of one group. With no value, the parameter is gone. */
export type ParChange = [group: number, name: string, value?: unknown];

/** What a thread needs to join a team. */
export interface Invitation {
  /** The packed generator. */
  model: Uint8Array;
  memory: Memory;
  board: ArrayBufferLike;
  nThreads: number;
}

/** What has changed since a team's last message. */
export interface Update {
  version: number;
  invitation?: Invitation;
  /** The folder against which packed code finds its imports. */
  base?: string;
  pars?: ParChange[];
  /** Changes that hold objects or functions, as a packed `ParChange[]`. */
  packedPars?: Uint8Array;
  data?: readonly (readonly unknown[])[];
  output?: Output | null;
}

/** A message to a thread. With no update, the team is disbanded. */
export interface Message {
  team: number;
  update?: Update;
}
