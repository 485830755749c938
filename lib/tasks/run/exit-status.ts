/** The exit status of a task's process that found the task taken or ended. */
export const NOT_CLAIMED = 75;
