import type * as TS from "typescript";
import { lazyPackage } from "../../lib/base/lazy.js";

/** The compiler. `import` would first scan all nine megabytes of it for the names it exports. */
export const ts = lazyPackage<typeof TS>("typescript")();
