// The entry point of the runtime. `require` loads the library's many modules faster than `import`.
import { createRequire } from "node:module";

createRequire(import.meta.url)("./main.js");
