import { afterAll } from "vitest";
import { removeTempDirs } from "./temp.js";

// Vitest ends its workers by signal, so their exit handlers do not run.
afterAll(removeTempDirs);
