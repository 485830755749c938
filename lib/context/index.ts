/** Saved environments and their tasks. The names clash with hipercow's, so they are kept apart. */
export * as context from "./api/index.js";
