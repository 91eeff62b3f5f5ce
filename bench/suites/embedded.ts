// `kontinue dev` beside DBOS and Restate.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startDbos } from '../engines/dbos.ts';
import { CLI, startDev } from '../engines/dev.ts';
import type { Engine } from '../engines/engine.ts';
import { startRestate } from '../engines/restate.ts';
import { inTurns, median, percentile, samples, timeMs } from '../measure.ts';
import { Processes } from '../processes.ts';
import type { Report, Target } from '../report.ts';
import { fanOutMs, latenciesMs, msPerStep, recoveryMs, runOn, runsPerSecond } from '../workloads.ts';

const ENGINES = { 'kontinue dev': startDev, DBOS: startDbos, Restate: startRestate };

type Name = keyof typeof ENGINES;

const NAMES = Object.keys(ENGINES) as Name[];

const ROUNDS = 9;

/** V8 gives memory back only once a process has been quiet for a while. It then drops optimized code too. */
const QUIET_MS = 30_000;

const LABELS = {
  p50: 'One-step run, p50 (ms)',
  p99: 'One-step run, p99 (ms)',
  step100: 'Per step, of 100 (ms)',
  step1000: 'Per step, of 1,000 (ms)',
  rate: 'Three-step runs a second',
  fanOut: '200 children (ms)',
  recovery: 'From SIGKILL to the result (ms)',
  idle: 'Memory when idle (MiB)',
  rateAfterIdle: 'Three-step runs a second, after idling',
  loaded: 'Memory after the load (MiB)',
};

/** Each has a figure for each engine, in their order. */
type Figures = Record<keyof typeof LABELS, number[]>;

type Idling = 'idle' | 'rateAfterIdle' | 'loaded';
type Timed = Exclude<keyof Figures, Idling>;

/** Starts them with no data, warms them up, and stops them after `use`. */
async function withEngines<T>(names: Name[], directory: string, use: (engines: Engine[]) => Promise<T>): Promise<T> {
  const groups = names.map((name) => new Processes(path.join(directory, name)));
  try {
    const engines = await samples(names.length, (index) => ENGINES[names[index]!](groups[index]!));
    for (const engine of engines) await latenciesMs(runOn(engine), 100);
    return await use(engines);
  } finally {
    for (const processes of groups) await processes.stopAll();
  }
}

async function underLoad(engine: Engine): Promise<Record<Exclude<Timed, 'recovery'>, number>> {
  const run = runOn(engine);
  const latencies = await latenciesMs(run);
  return {
    p50: percentile(latencies, 50),
    p99: percentile(latencies, 99),
    step100: await msPerStep(run, 100),
    step1000: await msPerStep(run, 1000),
    rate: await runsPerSecond(run, 3),
    fanOut: await fanOutMs(engine, 200),
  };
}

/** The engines take turns, each alone on the machine and new for its turn. */
async function timed(directory: string): Promise<Pick<Figures, Timed>> {
  const turns = await inTurns(ROUNDS, NAMES, (name, round) =>
    withEngines([name], path.join(directory, `round-${round}`), async ([engine]) => ({
      ...(await underLoad(engine!)),
      recovery: await recoveryMs(engine!, round),
    })),
  );
  const keys = Object.keys(turns[0]![0]!) as Timed[];
  const medians = (key: Timed): number[] => turns.map((ofOne) => median(ofOne.map((turn) => turn[key])));
  return Object.fromEntries(keys.map((key) => [key, medians(key)])) as Pick<Figures, Timed>;
}

/** They run side by side, so as to be quiet at the same time. */
function idling(directory: string): Promise<Pick<Figures, Idling>> {
  return withEngines(NAMES, directory, async (engines) => {
    const memory = (): Promise<number[]> =>
      sleep(QUIET_MS).then(() => engines.map(({ processes }) => processes.memoryMiB()));
    return {
      idle: await memory(),
      rateAfterIdle: await samples(engines.length, async (index) => (await underLoad(engines[index]!)).rate),
      loaded: await memory(),
    };
  });
}

async function helpRatio(): Promise<number> {
  const node = (args: readonly string[]): Promise<number> => timeMs(() => execFileSync(process.execPath, args));
  const cli = path.join(import.meta.dirname, '..', CLI);
  const asksForHelp = [cli, '--help'];
  const [help, bare] = await inTurns(21, [asksForHelp, ['-e', '0']], node);
  return median(help) / median(bare);
}

export async function embedded(directory: string): Promise<Report> {
  const figures = { ...(await timed(directory)), ...(await idling(directory)) };
  const keys = Object.keys(LABELS) as (keyof Figures)[];
  const overBetterPeer = (
    key: keyof Figures,
    better: (...figures: number[]) => number,
  ): Omit<Target, 'rule' | 'bound'> => {
    const [ours, ...peers] = figures[key];
    return { what: `${LABELS[key].replace(/ \(.*/, '')}: over the better peer's`, value: ours! / better(...peers) };
  };
  const ahead = (key: keyof Figures): Target => ({ ...overBetterPeer(key, Math.min), rule: '<', bound: 1 });
  const byEngine = (key: keyof Figures): Record<string, number> =>
    Object.fromEntries(NAMES.map((name, index) => [name, figures[key][index]!]));
  return {
    title: 'Embedded',
    figures: Object.fromEntries(keys.map((key) => [LABELS[key], byEngine(key)])),
    targets: [
      { ...overBetterPeer('rate', Math.max), rule: '≥', bound: 2 },
      ...(['p50', 'step100', 'step1000', 'fanOut', 'idle'] as const).map(ahead),
      { what: 'kontinue --help: over node -e 0', value: await helpRatio(), rule: '≤', bound: 3 },
    ],
  };
}
