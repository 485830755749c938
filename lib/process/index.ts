export {
  node_bg,
  node_call,
  type NodeBgOptions,
  type NodeCallOptions,
  type NodeJob,
} from "./call.js";
export {
  ProcessError,
  ProcessStatusError,
  ProcessTimeoutError,
  type ProcessFailure,
  type StackFrame,
} from "./errors.js";
export type { NodeProcess } from "./handle.js";
export { node_poll, type PollState, type PollStatus } from "./poll.js";
export {
  node_cmd,
  node_cmd_bg,
  node_script,
  node_script_bg,
  type CommandOptions,
  type CommandResult,
} from "./script.js";
export { node_send } from "./send.js";
export {
  node_session,
  type NodeSession,
  type NodeSessionOptions,
  type SessionEvent,
  type SessionState,
} from "./session.js";
