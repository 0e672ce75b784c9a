// The page's side of the worker.

import type { Requests } from "./protocol";

/** A request that takes longer than this is given up. */
const PATIENCE_MS = 5000;

/** The worker was stopped or has crashed, and the world in it is gone. */
export class EngineLost extends Error {}

export class Engine {
  private worker: Worker | null = null;

  /** The caller waits for each reply before it asks again. */
  async ask<Name extends keyof Requests>(name: Name, request: Requests[Name][0]): Promise<Requests[Name][1]> {
    if (!this.worker) {
      this.worker = new Worker("worker.js");
      // The download has no time limit.
      await this.nextMessage(this.worker, null);
    }
    this.worker.postMessage(JSON.stringify({ ask: name, ...request }));
    const reply = JSON.parse(await this.nextMessage(this.worker, PATIENCE_MS));
    if (reply?.error) {
      throw new Error(reply.error);
    }
    return reply;
  }

  private nextMessage(worker: Worker, patience: number | null): Promise<string> {
    return new Promise((resolve, reject) => {
      const giveUp = (reason: string): void => {
        clearTimeout(timer);
        worker.terminate();
        this.worker = null;
        reject(new EngineLost(reason));
      };
      const reason = `The rules took more than ${PATIENCE_MS / 1000} seconds, and were stopped.`;
      const timer = patience === null ? undefined : setTimeout(() => giveUp(reason), patience);
      worker.onerror = (error: ErrorEvent): void =>
        giveUp(`The engine has stopped: ${error.message ?? "it did not load"}.`);
      worker.onmessage = (message: MessageEvent<string>): void => {
        clearTimeout(timer);
        resolve(message.data);
      };
    });
  }
}
