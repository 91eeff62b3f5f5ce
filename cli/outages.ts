import type { Api, TreeEvent } from '../client/api.ts';
import type { WatchEvent } from '../client/wire/lists.ts';
import { oneLine } from './terminal/printable.ts';

/** `api`, whose watches `say` when they lose the server, and when they have it again. */
export function tellingOfOutages(api: Api, say: (line: string) => void): Api {
  let isLost = false;
  const telling =
    <Event extends WatchEvent | TreeEvent>(onEvent: (event: Event) => void) =>
    (event: Event): void => {
      if (event.type === 'disconnected' && !isLost) say(oneLine(`${event.message} Trying again.`));
      if (event.type !== 'disconnected' && isLost) say('Connected again.');
      isLost = event.type === 'disconnected';
      onEvent(event);
    };
  return {
    ...api,
    watch: (query, onEvent, signal) => api.watch(query, telling(onEvent), signal),
    watchTree: (tree, onEvent, signal) => api.watchTree(tree, telling(onEvent), signal),
  };
}
