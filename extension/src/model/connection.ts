import type { ISessionContext } from "@jupyterlab/apputils";
import type { Kernel } from "@jupyterlab/services";
import type { Requests, Update } from "../messages.js";

export type LinkState = "no-kernel" | "connecting" | "live" | "lost";

const TARGET = "byre.status";
const KEEP_ALIVE_MS = 10_000;
const LONGEST_BACK_OFF_MS = 60_000;
const DOWN = ["restarting", "autorestarting", "terminating", "dead"];

interface Listener {
  /** A new comm starts from nothing: the feed sends every task again. */
  opened(): void;
  updated(update: Update): void;
  stateChanged(): void;
}

/** The status comm of one notebook's kernel, opened again whenever it is lost. */
export class Connection {
  state: LinkState = "no-kernel";
  #comm: Kernel.IComm | null = null;
  #waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #serial = 0;
  #visible = false;
  #heard = false;
  #failures = 0;
  #timer = 0;

  constructor(
    private readonly session: ISessionContext,
    private readonly listener: Listener,
  ) {
    session.kernelChanged.connect(this.#reopen, this);
    session.statusChanged.connect(this.#sync, this);
    session.connectionStatusChanged.connect(this.#sync, this);
    queueMicrotask(() => this.#sync());
  }

  request<M extends keyof Requests>(
    method: M,
    params: Requests[M]["params"],
  ): Promise<Requests[M]["result"]> {
    return new Promise((resolve, reject) => {
      if (!this.#comm || this.#comm.isDisposed) throw new Error("The kernel is not connected.");
      const serial = ++this.#serial;
      this.#waiting.set(serial, { resolve: resolve as (result: unknown) => void, reject });
      // The kernel reports no idle status for these, so their futures would never be done.
      this.#comm.send({ serial, method, params: { ...params } }).dispose();
    });
  }

  setVisible(visible: boolean): void {
    if (visible === this.#visible) return;
    this.#visible = visible;
    this.#watch();
  }

  dispose(): void {
    this.session.kernelChanged.disconnect(this.#reopen, this);
    this.session.statusChanged.disconnect(this.#sync, this);
    this.session.connectionStatusChanged.disconnect(this.#sync, this);
    this.#drop();
    clearTimeout(this.#timer);
  }

  get #kernel(): Kernel.IKernelConnection | null {
    const kernel = this.session.session?.kernel;
    return kernel?.name === "byre" && !kernel.isDisposed ? kernel : null;
  }

  #sync(): void {
    const kernel = this.#kernel;
    if (kernel?.connectionStatus === "connected" && !DOWN.includes(kernel.status)) {
      if (!this.#comm || this.#comm.isDisposed) this.#open(kernel);
      return;
    }
    const wasLive = this.state === "live" || this.state === "lost";
    this.#drop();
    if (!kernel || kernel.status === "dead") return this.#setState("no-kernel");
    this.#setState(wasLive && !DOWN.includes(kernel.status) ? "lost" : "connecting");
    if (kernel.connectionStatus === "disconnected") this.#schedule();
  }

  #reopen(): void {
    this.#drop();
    this.#sync();
  }

  #open(kernel: Kernel.IKernelConnection): void {
    this.#drop();
    const comm = (this.#comm = kernel.createComm(TARGET));
    let first = true;
    comm.onMsg = (message) => {
      if (comm !== this.#comm) return;
      if (first) this.listener.opened();
      first = false;
      this.#receive(message.content.data as unknown as Update);
    };
    comm.open().dispose();
    if (this.state !== "lost") this.#setState("connecting");
    this.#heard = false;
    this.#watch();
    this.#schedule();
  }

  #receive(update: Update): void {
    this.#heard = true;
    this.#failures = 0;
    if (update.type === "expired") return this.#reopen();
    if (update.type === "reply") {
      const waiting = this.#waiting.get(update.serial);
      this.#waiting.delete(update.serial);
      if (update.error === undefined) waiting?.resolve(update.result);
      else waiting?.reject(new Error(update.error));
      return;
    }
    this.listener.updated(update);
    if (update.type === "sources") this.#setState("live");
  }

  #watch(): void {
    // A request that fails shows as silence at the next check.
    this.request("watch", { visible: this.#visible }).catch(() => undefined);
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    const pause = Math.min(KEEP_ALIVE_MS * 1.5 ** this.#failures, LONGEST_BACK_OFF_MS);
    this.#timer = window.setTimeout(() => this.#check(), pause);
  }

  #check(): void {
    const kernel = this.#kernel;
    if (!kernel) return;
    if (this.#comm && this.#heard) {
      this.#heard = false;
      this.#watch();
    } else {
      this.#failures++;
      if (this.state === "live") this.#setState("lost");
      // Lab gives up on a websocket after a few tries, and the server may come back later.
      if (kernel.connectionStatus === "disconnected") kernel.reconnect().catch(() => undefined);
      else this.#reopen();
    }
    this.#schedule();
  }

  #drop(): void {
    const comm = this.#comm;
    this.#comm = null;
    if (comm && !comm.isDisposed) {
      if (this.#kernel?.connectionStatus === "connected" && !DOWN.includes(this.#kernel.status)) {
        try {
          comm.close().dispose();
        } catch {
          // The comm belongs to a kernel that the notebook has just left.
        }
      }
      comm.dispose();
    }
    for (const { reject } of this.#waiting.values()) reject(new Error("The connection was lost."));
    this.#waiting.clear();
  }

  #setState(state: LinkState): void {
    if (state === this.state) return;
    this.state = state;
    this.listener.stateChanged();
  }
}
