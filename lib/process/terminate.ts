// What a thread must do, inside a call from the inspector, before its code is terminated.

/** The files of the code that is running, innermost first, but for `caller`. */
export function runningFiles(caller: string): string[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  Error.prepareStackTrace = (_, frames) => frames.map((frame) => frame.getFileName());
  const files = new Error().stack as unknown as (string | undefined)[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  return files.filter(
    (file): file is string => !!file && file !== import.meta.url && file !== caller,
  );
}

/**
 * Node tracks which callbacks it is inside, and aborts if one vanishes without trace. This is how
 * it resets that record itself, when an exception that nothing catches unwinds the whole stack.
 */
export function forgetCallbacks(): void {
  const { _fatalException } = process as unknown as { _fatalException(error: unknown): void };
  const isCaptured = process.hasUncaughtExceptionCaptureCallback();
  if (!isCaptured) process.setUncaughtExceptionCaptureCallback(() => {});
  _fatalException(new Error("Interrupted"));
  if (!isCaptured) process.setUncaughtExceptionCaptureCallback(null);
}
