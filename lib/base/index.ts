export { display_symbol, type Displayable, type MimeBundle } from "./display.js";
export { ArgumentError, ByreError } from "./errors.js";
export type { SignalOption } from "./interrupt.js";
export { get_option, set_options } from "./options.js";
export type { Progress } from "./progress.js";
export type { Table, TableLike } from "./tables.js";
