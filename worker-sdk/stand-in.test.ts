import { Worker as Thread } from 'node:worker_threads';
import { expect, jest, test } from '@jest/globals';
import { startStandIn } from './stand-in.ts';

test('the thread hears of every tick, and is sent credentials only when they change', async () => {
  jest.useFakeTimers();
  const post = jest.spyOn(Thread.prototype, 'postMessage').mockImplementation(() => {});
  let authorization = 'Bearer first';
  const transport = { requestOptions: async (path) => ({ path, ca: Buffer.from('ca'), headers: { authorization } }) };
  const running = new AbortController();

  startStandIn(transport, { namespace: 'default', name: 'worker' }, running.signal);
  await jest.advanceTimersByTimeAsync(2000);
  authorization = 'Bearer second';
  await jest.advanceTimersByTimeAsync(2000);
  running.abort();
  jest.useRealTimers();

  const sent = post.mock.calls.map(([options]) => options && options.headers.authorization);
  expect(sent).toEqual(['Bearer first', null, null, 'Bearer second', null]);
});
