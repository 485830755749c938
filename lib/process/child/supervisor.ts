// Reads the ids of processes, negated once they end. Its input closes only when its parent dies.
import { createInterface } from "node:readline";
import { signalTree } from "../kill-tree.js";

const watched = new Set<number>();
try {
  for await (const line of createInterface({ input: process.stdin })) {
    if (Number(line) > 0) watched.add(Number(line));
    else watched.delete(-Number(line));
  }
} finally {
  for (const pid of watched) signalTree(pid, "SIGKILL");
}
