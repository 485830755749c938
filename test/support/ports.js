import { choosePort } from "#lib/queue/redis/ports.js";

/** A loopback port that no outgoing connection can take before a server listens on it. */
export const freePort = () => choosePort("127.0.0.1");
