import { setMaxListeners } from 'node:events';
import type { Clock } from '../../core/clock.ts';
import { messageOf } from '../../core/errors.ts';
import { tokenBucket } from './token-bucket.ts';

export interface Load {
  /** Starts a second; 0 is as many as `concurrency` allows. */
  qps: number;
  concurrency: number;
  /** What a start waits for besides its own pace. That wait is no part of its latency. */
  turn?: (stop: AbortSignal) => Promise<void>;
  /** No start follows it. */
  stop: AbortSignal;
  /** Trials that it cuts off count neither way. */
  interrupted?: AbortSignal;
  /** A failure that every later trial would meet too. No start follows it. */
  isFatal?: (error: unknown) => boolean;
}

export interface Tally {
  /** Of each trial that succeeded. */
  latenciesMs: number[];
  /** How often each message was thrown. */
  failures: Map<string, number>;
}

/** Calls `trial` at the load's pace until it stops, noting each outcome in `tally`, and waits for the last. */
export async function applyLoad(clock: Clock, load: Load, tally: Tally, trial: () => Promise<void>): Promise<void> {
  const pace = tokenBucket(clock, load.qps, 1);
  const failed = new AbortController();
  const stop = AbortSignal.any([load.stop, failed.signal]);
  setMaxListeners(0, stop);
  const turn = (): Promise<void> => pace(stop).then(() => load.turn?.(stop));
  async function lane(): Promise<void> {
    for (await turn(); !stop.aborted; await turn()) {
      const startedAt = clock.elapsed();
      try {
        await trial();
        tally.latenciesMs.push(clock.elapsed() - startedAt);
      } catch (error) {
        if (load.interrupted?.aborted) return;
        tally.failures.set(messageOf(error), (tally.failures.get(messageOf(error)) ?? 0) + 1);
        if (load.isFatal?.(error)) failed.abort();
        await clock.yield();
      }
    }
  }
  await Promise.all(Array.from({ length: load.concurrency }, lane));
}

/** By nearest rank, so that each is a latency that was measured. */
export function percentiles(latenciesMs: readonly number[]): Record<string, number> | undefined {
  const sorted = latenciesMs.toSorted((a, b) => a - b);
  const at = (percent: number): number => {
    const rank = Math.max(Math.ceil((percent * sorted.length) / 100), 1);
    return Math.round(sorted[rank - 1]! * 10) / 10;
  };
  if (sorted.length === 0) return undefined;
  return { min: at(0), p50: at(50), p90: at(90), p95: at(95), p99: at(99), max: at(100) };
}
