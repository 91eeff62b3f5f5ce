import { EventEmitter } from 'node:events';
import { expect, test } from '@jest/globals';
import { overriding } from '../client/fixtures/faults.ts';
import { seedRun, setRunStatus } from '../client/fixtures/seed.ts';
import { Executions } from '../core/resources/execution.ts';
import { recording, startTestServer } from './fixtures/test-server.ts';
import { LongPolls } from './long-polls.ts';

const PROGRESS = '/namespaces/apps/executions/run/progress';

/** A request that the server has found unfinished, and now holds. */
async function held(options, caller) {
  const reads = recording();
  const wrapStore = (store) =>
    overriding(store, { get: (...call) => store.get(...call).finally(() => reads.add('read')) });
  const server = await startTestServer({ ...options, wrapStore });
  const { metadata } = await seedRun(server.store, 'apps', 'run');
  const answer = server.get(`${PROGRESS}?wait=1m`, caller);
  await reads.until(Boolean, 1);
  return { server, metadata, answer };
}

test('a request that waits is answered with the result as the run finishes', async () => {
  const { server, metadata, answer } = await held();
  await setRunStatus(server.store, metadata, { phase: 'Completed', result: 7 });

  expect((await answer).json).toMatchObject({ uid: metadata.uid, execution: { status: { result: 7 } } });
});

test('it is refused if the right to read is taken away meanwhile', async () => {
  const { server, metadata, answer } = await held({ policy: 'p, ana, apps, read' }, { user: 'ana' });
  await server.replacePolicy('p, ana, other, read');
  await setRunStatus(server.store, metadata, { phase: 'Completed', result: 7 });

  expect((await answer).json).toEqual({ error: { code: 'Forbidden', message: expect.stringContaining('read') } });
});

test('it learns that the run was deleted', async () => {
  const { server, metadata, answer } = await held();
  await server.store.delete(Executions, metadata);

  expect((await answer).json.error.message).toBe('Execution "run" was deleted before its result was read.');
});

test('a server that stops answers it with where the run stands', async () => {
  const { server, metadata, answer } = await held();
  await server.close();

  expect((await answer).json).toEqual({ uid: metadata.uid, resourceVersion: metadata.resourceVersion });
});

test('a request that comes while the server stops does not wait', () => {
  const polls = new LongPolls();
  polls.endAll();

  expect(polls.open(new EventEmitter(), 60_000).aborted).toBe(true);
});

test.each(['0', '5ms'])('after wait=%s the answer has no execution', async (wait) => {
  const server = await startTestServer();
  const { uid, resourceVersion } = (await seedRun(server.store, 'apps', 'run')).metadata;

  expect((await server.get(`${PROGRESS}?wait=${wait}`)).json).toEqual({ uid, resourceVersion });
});

test.each([
  ['30', '"wait" must be a duration such as 500ms, 90s, 1h30m or 2d, and "30" is not.'],
  ['61s', '"wait" can be 1m at most, and is 61s. Ask again if the run has not finished.'],
])('wait=%s is refused', async (wait, message) => {
  const server = await startTestServer();

  expect((await server.get(`${PROGRESS}?wait=${wait}`)).json.error).toEqual({ code: 'Invalid', message });
});
