/** What the front process and the runtime, which runs the user's code, say to each other. */
import type { TaskSource } from "../../lib/base/announce.js";
import type { MimeBundle } from "../../lib/base/display.js";
import type { CompiledCell } from "../language/compile/compiled.js";

/** The runtime's ends of the two pipes that carry these messages, as lines of JSON. */
export const FROM_RUNTIME_FD = 3;
export const TO_RUNTIME_FD = 4;

/**
 * Child processes write straight to the runtime's stdout and stderr. Before each message, the
 * runtime puts this mark in both, so that the front can merge the three in their true order.
 */
export function fence(token: string, serial: number): string {
  return `\0${token}${serial}\0`;
}

/** The characters of text that one cell may print. */
export const TEXT_LIMIT = 1_000_000;

export interface ErrorContent {
  ename: string;
  evalue: string;
  traceback: string[];
}

interface DisplayContent {
  data: Record<string, unknown>;
  metadata: object;
  transient: { display_id?: string };
}

/** An IOPub message that shows under a cell. */
export type Output =
  | { type: "stream"; content: { name: "stdout" | "stderr"; text: string } }
  | { type: "display_data" | "update_display_data"; content: DisplayContent }
  | { type: "clear_output"; content: { wait: boolean } }
  | { type: "error"; content: ErrorContent };

export interface CommMessage {
  type: "comm_open" | "comm_msg" | "comm_close";
  content: { comm_id: string; target_name?: string; data: unknown };
  metadata?: object;
  /** In base64. */
  buffers: string[];
}

/** What cells have chosen that the checker must know. */
export interface Settings {
  typeCheck: string | null;
  libraries: string[];
}

export interface Outcome {
  result?: MimeBundle;
  error?: ErrorContent;
  /** The variables that the cell was to declare, but did not reach. */
  unbound: string[];
  settings?: Settings;
}

/** Work for the runtime, which answers each with "done". */
export type Work =
  | { type: "execute"; cell: CompiledCell; label: string; showResult: boolean; allowInput: boolean }
  | { type: "comm"; message: CommMessage };

/** `id` names the job that a message is, or that it comes from. */
export type ToRuntime =
  | (Work & { id: number })
  | { type: "input"; value: string }
  /** The watchdog adds `broken` after it has stopped the running code by force. */
  | { type: "interrupt"; broken?: boolean }
  | { type: "shutdown" };

export type FromRuntime =
  | { type: "output"; id: number; output: Output }
  | { type: "comm"; id: number; message: CommMessage }
  | { type: "input"; id: number; prompt: string; password: boolean }
  | { type: "source"; source: TaskSource }
  | { type: "done"; id: number; outcome: Outcome };
