import { expect, test } from '@jest/globals';
import { tellingOfOutages } from './outages.ts';

const LOST = { type: 'disconnected', message: 'No answer.' };

test.each([
  ['watch', { type: 'synced' }],
  ['watchTree', { type: 'stale' }],
])('%s tells once of each outage, and of its end', async (method, live) => {
  const events = [live, LOST, LOST, live, live, LOST];
  const [said, heard] = [[], []];
  const api = tellingOfOutages({ [method]: async (_, onEvent) => events.forEach(onEvent) }, (line) => said.push(line));
  await api[method]({}, (event) => heard.push(event));

  expect(said).toEqual(['No answer. Trying again.', 'Connected again.', 'No answer. Trying again.']);
  expect(heard).toEqual(events);
});
