// Loaded with byre, so that Node's own globals are listed before any cell or script adds to them.
import "./names/node-globals.js";

export { CaptureError } from "./errors.js";
