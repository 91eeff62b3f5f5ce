import { expect, test } from '@jest/globals';
import { systemClock } from '../../core/clock.ts';
import { untilAborted } from '../../core/signals.ts';
import { applyLoad, percentiles } from './load.ts';
import { tokenBucket } from './token-bucket.ts';

test('percentiles are latencies that were measured, by nearest rank', () => {
  const latencies = Array.from({ length: 200 }, (_, index) => 200 - index);
  expect(percentiles(latencies)).toEqual({ min: 1, p50: 100, p90: 180, p95: 190, p99: 198, max: 200 });
  expect(percentiles([])).toBeUndefined();
});

test('a bucket lets its burst through at once, and the rest at its rate', async () => {
  const waits = [];
  const at = (timeMs, callback) => {
    waits.push(timeMs);
    queueMicrotask(callback);
    return () => {};
  };
  const turn = tokenBucket({ now: () => 0, elapsed: () => 0, at }, 10, 3);
  await Promise.all(Array.from({ length: 6 }, () => turn()));
  expect(waits).toEqual([100, 200, 300]);
});

test('once it is interrupted, a trial that was cut off has not failed, and none that waited for its turn starts', async () => {
  const interruption = new AbortController();
  const { signal } = interruption;
  const tally = { latenciesMs: [], failures: new Map() };
  let [turns, trials] = [0, 0];
  const turn = async (stop) => turns++ < 2 || untilAborted(stop);

  await applyLoad(
    systemClock(),
    { qps: 0, concurrency: 5, turn, stop: signal, interrupted: signal },
    tally,
    async () => {
      if (trials++ === 0) return;
      interruption.abort();
      signal.throwIfAborted();
    },
  );

  expect([trials, tally.latenciesMs.length, tally.failures.size]).toEqual([2, 1, 0]);
});

test('no trial starts after one that has failed for good', async () => {
  const tally = { latenciesMs: [], failures: new Map() };
  const messages = ['passing', 'lasting', 'never thrown'];
  const load = {
    qps: 0,
    concurrency: 1,
    stop: new AbortController().signal,
    isFatal: (error) => error.message === 'lasting',
  };
  await applyLoad(systemClock(), load, tally, () => Promise.reject(new Error(messages.shift())));

  expect([...tally.failures.keys()]).toEqual(['passing', 'lasting']);
});
