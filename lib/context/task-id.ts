declare const result: unique symbol;

/** A task's id: a string that also remembers, for the type checker, what the task returns. */
export type TaskId<T = unknown> = string & { readonly [result]?: T };
