import { expect, test } from '@jest/globals';
import { archiveRun, seedEverything, setRunStatus } from '../client/fixtures/seed.ts';
import { Executions } from '../core/resources/execution.ts';
import { startTestServer } from './fixtures/test-server.ts';

test.each([
  ['executions', { function: 'report' }],
  ['executions/subject/resubmit', {}],
  ['schedules/subject/trigger', {}],
])('POST %s with the same requestId starts nothing once its run is archived', async (path, body) => {
  const server = await startTestServer();
  await seedEverything(server.store, 'apps', 'subject');
  const send = async () => (await server.post(`/namespaces/apps/${path}`, { ...body, requestId: 'once' })).json;
  const first = await send();
  await setRunStatus(server.store, first, { phase: 'Completed' });
  await archiveRun(server.store, first);

  expect(await send()).toEqual(first);
  expect((await server.store.list(Executions, {})).items).toMatchObject([{ metadata: { name: 'subject' } }]);
});
