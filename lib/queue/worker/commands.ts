import { describe } from "../../base/errors.js";
import { asBuffer, packText } from "../values/parcel.js";
import type { StoredMessage, StoredResponse } from "../pool/messages.js";
import type { RrqWorkerInfo } from "../pool/status.js";
import type { Answer } from "./child.js";
import type { IdleTimer } from "./idle-timer.js";

/** What messages can do to a worker. */
export interface Commanded {
  idle: IdleTimer;
  print(text: string): void;
  info(): Promise<RrqWorkerInfo>;
  /** Says whether that changed anything. */
  pause(paused: boolean): Promise<boolean>;
  /** Gives the answer if the environment would not load. */
  refresh(): Promise<Answer | null>;
  evaluate(code: Buffer): Promise<Answer>;
  stop(status: string): void;
}

/** Why an order failed, as text. */
export function failureText(answer: Answer): string {
  return answer.type === "died"
    ? answer.message
    : answer.type === "failed"
      ? answer.error.message
      : "";
}

const value = (plain: unknown): StoredResponse => ({ value: packText(plain, "the response") });

/** A child's value or error goes on as it came, since unpacking it may run the user's code. */
function relay(answer: Answer): StoredResponse {
  const [bytes] = answer.blobs;
  return bytes
    ? { value: asBuffer(bytes).toString("base64") }
    : value(new Error(failureText(answer)));
}

const CLEAR_TIMER = ["PING", "ECHO", "EVAL", "INFO", "PAUSE", "RESUME", "REFRESH"];

/** Does what a message says, and gives the response. */
export async function obey(worker: Commanded, message: StoredMessage): Promise<StoredResponse> {
  const { command, args, plain } = message;
  const { idle } = worker;
  if (CLEAR_TIMER.includes(command)) idle.clear();
  switch (command) {
    case "PING":
      worker.print("PONG");
      return value("PONG");
    case "ECHO":
      worker.print(String(plain ?? ""));
      return value("OK");
    case "EVAL":
      return relay(await worker.evaluate(Buffer.from(args, "base64")));
    case "STOP":
      worker.stop(String(plain ?? "BYE"));
      return value("BYE");
    case "INFO":
      return value(await worker.info());
    case "PAUSE":
    case "RESUME":
      return value((await worker.pause(command === "PAUSE")) ? "OK" : "NOOP");
    case "REFRESH": {
      const failure = await worker.refresh();
      return failure ? relay(failure) : value("OK");
    }
    case "TIMEOUT_SET":
      if (typeof plain === "string" || (plain ?? 0) < 0) return value("INVALID");
      idle.limit = plain ?? Infinity;
      idle.clear();
      idle.start();
      return value("OK");
    case "TIMEOUT_GET":
      return value({ timeout_idle: idle.limit, remaining: idle.remaining });
    default:
      return { ...value({ message: `Unknown command ${describe(command)}.`, command }), args };
  }
}
