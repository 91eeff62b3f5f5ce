// What is kept of a resource in order to list it, and which resources make up each list.
import { ArchivedExecutions } from '../../core/resources/archived-execution.ts';
import { Executions } from '../../core/resources/execution.ts';
import { Functions } from '../../core/resources/function.ts';
import type { Kind, Resource } from '../../core/resources/kind.ts';
import { ScheduledExecutions } from '../../core/resources/scheduled-execution.ts';
import { Suspensions } from '../../core/resources/suspension.ts';
import { MARKS } from '../marks.ts';
import type { Summaries, SummaryKind } from '../wire/summaries.ts';
import { type Facets, facetsOf } from './filter.ts';
import {
  summarizeApproval,
  summarizeArchive,
  summarizeExecution,
  summarizeFunction,
  summarizeSchedule,
} from './summarize.ts';

export interface Listing<K extends SummaryKind = SummaryKind> extends Facets {
  item: Summaries[K];
  /** Unique, and greater for a newer item. A cursor is one of these. */
  order: string;
}

/** A resource cut down to what tells its versions apart, and its listing if it has one. */
export interface Trimmed extends Resource {
  listing: Listing | undefined;
}

export interface Origin {
  kind: Kind;
  fields?: Record<string, string>;
  summarize(object: never, nowMs: number): Summaries[SummaryKind] | undefined;
}

/** Where two origins hold an item with the same UID, as a run and its archive do for a moment, the first one counts. */
export const ORIGINS: Record<SummaryKind, Origin[]> = {
  Execution: [
    { kind: Executions, summarize: summarizeExecution },
    { kind: ArchivedExecutions, summarize: summarizeArchive },
  ],
  Approval: [{ kind: Suspensions, fields: { 'status.phase': 'Suspended' }, summarize: summarizeApproval }],
  Function: [{ kind: Functions, summarize: summarizeFunction }],
  Schedule: [{ kind: ScheduledExecutions, summarize: summarizeSchedule }],
};

function orderOf(item: Summaries[SummaryKind], { metadata }: Resource): string {
  const digits = (number: unknown): string => String(Math.floor(Number(number)) || 0).padStart(18, '0');
  // Within its second, a child has no finer time, but is known to be newer than its root.
  const withinSecond = 'parent' in item ? Number.MAX_SAFE_INTEGER : metadata.annotations?.[MARKS.spawnedAt];
  const created = digits(Date.parse(item.createdAt)) + digits(withinSecond);
  return `${created} ${item.name} ${item.uid}`;
}

/** An object that is already trimmed stays as it is. A later version of `old` keeps its place in the list. */
export function trim(origin: Origin, object: Resource, nowMs: number, old?: Trimmed): Trimmed {
  if ('listing' in object) return object as Trimmed;
  const { apiVersion, kind } = object;
  const { namespace, name, uid, resourceVersion, creationTimestamp } = object.metadata;
  const item = origin.summarize(object as never, nowMs);
  const metadata = { namespace, name, uid, resourceVersion, creationTimestamp };
  const listing = item && Object.assign(facetsOf(item), { item, order: old?.listing?.order ?? orderOf(item, object) });
  return { apiVersion, kind, metadata, listing };
}

/** The index of the first of `listings`, which are oldest first, whose order is not below `order`. */
export function positionOf(listings: readonly Listing[], order: string): number {
  let [low, high] = [0, listings.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (listings[middle]!.order < order) low = middle + 1;
    else high = middle;
  }
  return low;
}
