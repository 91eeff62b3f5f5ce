import { range } from './workflows.ts';

type EachOf<S extends readonly unknown[], T> = { -readonly [K in keyof S]: T };

export async function timeMs(work: () => unknown): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

export function percentile(samples: readonly number[], percent: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil((samples.length * percent) / 100) - 1]!;
}

export const median = (samples: readonly number[]): number => percentile(samples, 50);

/** What `take` gives, `count` times, one after another. */
export async function samples<T>(count: number, take: (index: number) => Promise<T>): Promise<T[]> {
  const taken: T[] = [];
  for (const index of range(count)) taken.push(await take(index));
  return taken;
}

/** What `take` gave for each of `subjects`. They take turns, so that other load on the machine weighs on all alike. */
export async function inTurns<const S extends readonly unknown[], T>(
  turns: number,
  subjects: S,
  take: (subject: S[number], turn: number) => Promise<T>,
): Promise<EachOf<S, T[]>> {
  const rounds = await samples(turns, (turn) => samples(subjects.length, (index) => take(subjects[index], turn)));
  return subjects.map((_, index) => rounds.map((round) => round[index])) as EachOf<S, T[]>;
}

export async function perSecond(count: number, atOnce: number, work: (index: number) => unknown): Promise<number> {
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count) await work(next++);
  };
  return (1000 * count) / (await timeMs(() => Promise.all(range(atOnce).map(lane))));
}
