import type { ServerResponse } from 'node:http';
import { ApiError } from '../client/api-error.ts';
import type { Catalog } from '../client/listing/catalog.ts';
import type { Change, WatchEvent, WatchQuery } from '../client/wire/lists.ts';
import type { Access } from './access.ts';
import { SECURITY_HEADERS } from './guards/browser.ts';
import type { LivePolicy } from './policy/reload.ts';

/** Beyond this much that a reader has not taken, changes are dropped, and it is told to read anew once it catches up. */
export const MAX_UNREAD_BYTES = 512 * 1024;

const MAX_STREAMS = 2000;

/** Proxies close a connection that is quiet for a minute or so. */
const HEARTBEAT_MS = 15_000;

/** A stream ends after this long and its reader connects again, which has the proxy check who they are again. */
const LIFETIME_MS = 300_000;

const HEADERS = {
  ...SECURITY_HEADERS,
  'content-type': 'text/event-stream; charset=utf-8',
  'cache-control': 'no-store, no-transform',
  // nginx would hold events back.
  'x-accel-buffering': 'no',
};

const frameOf = (event: WatchEvent): string => `data: ${JSON.stringify(event)}\n\n`;

interface Stream {
  response: ServerResponse;
  wants(change: Change): boolean;
  send(frame: string): void;
  end(): void;
}

/** The open streams of server-sent events. Each change is checked against the policy in force at that moment. */
export class EventStreams {
  readonly #streams = new Set<Stream>();
  readonly #catalog: Catalog;
  readonly #policy: LivePolicy | undefined;
  /** Set while there are streams. A catalog with no listener has less to do. */
  #stopListening: (() => void) | undefined;

  constructor(catalog: Catalog, policy: LivePolicy | undefined) {
    this.#catalog = catalog;
    this.#policy = policy;
  }

  get size(): number {
    return this.#streams.size;
  }

  /** What waits in this process for readers to take it. */
  get unreadBytes(): number {
    return [...this.#streams].reduce((bytes, { response }) => bytes + response.writableLength, 0);
  }

  /** `takeResponse` is called only if the stream is accepted. */
  open({ namespace, kind: kinds = [] }: WatchQuery, access: Access, takeResponse: () => ServerResponse): void {
    if (this.size >= MAX_STREAMS)
      throw new ApiError('Unavailable', `This server has its limit of ${MAX_STREAMS} streams open.`);
    const response = takeResponse();
    if (response.destroyed) return;
    const synced = frameOf({ type: 'synced' });
    let behind = false;

    const stream: Stream = {
      response,
      wants: ({ kind, item }) =>
        (kinds.length === 0 || kinds.includes(kind)) &&
        (namespace ?? item.namespace) === item.namespace &&
        access.may('read', item.namespace),
      send(frame) {
        behind ||= response.writableLength > MAX_UNREAD_BYTES;
        if (!behind) response.write(frame);
      },
      end() {
        forget();
        if (response.writableLength > 0) response.destroy();
        else response.end();
      },
    };
    const heartbeat = setInterval(() => stream.send(':\n\n'), HEARTBEAT_MS);
    const lifetime = setTimeout(() => stream.end(), LIFETIME_MS);
    const stopFollowing = this.#policy?.onReload(() =>
      access.may('read', namespace) ? stream.send(synced) : stream.end(),
    );
    const forget = (): void => {
      clearInterval(heartbeat);
      clearTimeout(lifetime);
      stopFollowing?.();
      this.#remove(stream);
    };

    response.on('close', forget).on('drain', () => {
      if (behind) response.write(synced);
      behind = false;
    });
    this.#add(stream);
    response.writeHead(200, HEADERS).write(synced);
  }

  endAll(): void {
    for (const stream of this.#streams) stream.end();
  }

  #add(added: Stream): void {
    this.#stopListening ??= this.#catalog.onChange((change) => {
      let frame: string | undefined;
      for (const stream of this.#streams) if (stream.wants(change)) stream.send((frame ??= frameOf(change)));
    });
    this.#streams.add(added);
  }

  #remove(stream: Stream): void {
    this.#streams.delete(stream);
    if (this.size > 0) return;
    this.#stopListening?.();
    this.#stopListening = undefined;
  }
}
