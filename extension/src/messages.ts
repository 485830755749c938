export type * from "../../kernel/status/messages.js";
