import type { ServerResponse } from 'node:http';

/** Requests that wait for something. Each waits until its time is up, its caller hangs up or the server stops. */
export class LongPolls {
  readonly #open = new Set<() => void>();
  #ended = false;

  /** A signal that aborts when `response` is to wait no longer. */
  open(response: ServerResponse, ms: number): AbortSignal {
    if (this.#ended) return AbortSignal.abort();
    const patience = new AbortController();
    const end = (): void => {
      clearTimeout(timer);
      this.#open.delete(end);
      if (!response.writableEnded) patience.abort();
    };
    const timer = setTimeout(end, ms);
    this.#open.add(end);
    response.once('close', end);
    return patience.signal;
  }

  /** From now on, nothing waits. */
  endAll(): void {
    this.#ended = true;
    for (const end of this.#open) end();
  }
}
