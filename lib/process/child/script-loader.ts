// Imported ahead of a script, so that it can be TypeScript and can import what a cell can.
import { realpathSync } from "node:fs";
import { registerHooks } from "../../capture/modules/loader.js";

// A process that the script forks inherits the flag that loads this file, and may have no script.
registerHooks(process.argv[1] && realpathSync(process.argv[1]));
