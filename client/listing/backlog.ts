import type { CancelTimer, Clock } from '../../core/clock.ts';

/** Long enough for a short run to finish, and short enough that few whole objects are held. */
export const BACKLOG_MS = 250;

/** Work that is put off for a moment, of which only the latest for each key is done. */
export class Backlog {
  readonly #clock: Clock;
  readonly #work = new Map<string, () => void>();
  #cancelTimer: CancelTimer | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  add(key: string, work: () => void): void {
    this.#work.delete(key);
    this.#work.set(key, work);
    this.#cancelTimer ??= this.#clock.at(this.#clock.now() + BACKLOG_MS, () => this.catchUp());
  }

  /** Does it all now, in the order in which it came. */
  catchUp(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    for (const [key, work] of this.#work) {
      this.#work.delete(key);
      work();
    }
  }
}
