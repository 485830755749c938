import { ByreError } from "../base/errors.js";

let sender: ((value: unknown) => void) | undefined;

export function setSender(send: (value: unknown) => void): void {
  sender = send;
}

/** In a child, sends a value to the parent's `on_message`, or as a session's event 301. */
export function node_send(value: unknown): void {
  if (!sender)
    throw new ByreError(
      "node_send works only in a function run by node_call, node_bg or a session.",
    );
  sender(value);
}
