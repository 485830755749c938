/** What every cell has besides the library. The checker reads the names from this file too. */
import { createDisplay, type CellDisplay } from "../display/display.js";
import { emit } from "./job.js";

export { comms, type Comm } from "./comms.js";
export { input } from "./input.js";

/** Shows values, HTML, Markdown, LaTeX or images under the cell. `display.slot()` updates in place. */
export const display: CellDisplay = createDisplay(emit);
