import type { Command } from 'commander';
import { hasCode } from '../../client/api-error.ts';
import type { Identity } from '../../client/wire/summaries.ts';
import { systemClock } from '../../core/clock.ts';
import { parseDuration } from '../../core/duration.ts';
import { defined } from '../../core/json.ts';
import { GROUP } from '../../core/labels.ts';
import { randomSuffix } from '../../core/names.ts';
import { isFailure } from '../../core/resources/phase.ts';
import { applyLoad, percentiles, type Tally } from '../bench/load.ts';
import { tokenBucket } from '../bench/token-bucket.ts';
import { UsageError } from '../failure.ts';
import { interruptSignal, withTimeout } from '../interrupt.ts';
import { findFunction } from '../offers.ts';
import { addArgumentOptions, type ArgumentOptions, readArguments } from '../options/arguments.ts';
import { addConnectionOptions, type ConnectionOptions } from '../options/connection.ts';
import { duration, rate, wholeNumber, workerGroup } from '../options/values.ts';
import { type Target, withTarget } from '../target.ts';
import { isInteractive } from '../terminal/colors.ts';
import { outputOption, type OutputOptions, print } from '../terminal/output.ts';
import { oneLine } from '../terminal/printable.ts';
import { progressScreen } from '../terminal/screen.ts';
import { roughly } from '../terminal/times.ts';

interface Options extends ConnectionOptions, ArgumentOptions, OutputOptions {
  qps: number;
  maxConcurrency: number;
  duration: string;
  drainTimeout: string;
  clientQps: number;
  clientBurst: number;
  group?: string;
}

const ID_LABEL = `bench.${GROUP}/id`;

const DELETES_AT_ONCE = 16;

const isFatal = (error: unknown): boolean => hasCode(error, 'Forbidden', 'Unauthorized');

export function define(command: Command): void {
  command
    .description(
      'Start runs at a steady rate, report throughput and latency from start to result, and delete the runs.',
    )
    .argument('<function>', 'The name of the function')
    .option('--qps <rate>', 'Runs to start each second; 0 is as many as --max-concurrency allows', rate, 10)
    .option('--max-concurrency <count>', 'The most runs that are unfinished at once', wholeNumber(1, 100_000), 10)
    .option('--duration <duration>', 'How long runs are started for', duration('duration'), '30s')
    .option('--drain-timeout <duration>', 'How long the last runs get to finish after that', duration('duration'), '1m')
    .option('--client-qps <rate>', 'The most creates and deletes to send each second; 0 is no limit', rate, 0)
    .option('--client-burst <count>', 'How many of those may go at once after a rest', wholeNumber(1), 10)
    .option('--group <group>', 'The worker group that runs them', workerGroup)
    .addOption(outputOption());
  addArgumentOptions(command);
  addConnectionOptions(command, { dataDir: false });
  command.action((name: string, options: Options) => withTarget(options, (target) => bench(target, name, options)));
}

async function bench(target: Target, name: string, options: Options): Promise<void> {
  const { api, namespace } = target;
  const durationMs = parseDuration(options.duration);
  if (durationMs === 0) throw new UsageError('--duration must be above zero, such as 30s.');
  const published = await findFunction(target, name, options.group);
  if (published?.workersTotal === 0) throw new Error(`No worker offers the function "${name}" now. Start one.`);
  const id = randomSuffix();
  const lastMs = durationMs + parseDuration(options.drainTimeout);
  const request = defined({
    function: name,
    arguments: await readArguments(options, published?.argumentsSchema),
    workerGroup: options.group,
    labels: { [ID_LABEL]: id },
    // If this process is killed, the operator deletes those that finish.
    ttl: { archiveAfter: 'never', deleteAfter: lastMs + 3_600_000 },
  });

  const clock = systemClock();
  const clientTurn = tokenBucket(clock, options.clientQps, options.clientBurst);
  const interrupted = interruptSignal('The benchmark was interrupted.');
  const stop = withTimeout(interrupted, durationMs);
  const giveUp = withTimeout(interrupted, lastMs, `It did not finish within --drain-timeout ${options.drainTimeout}.`);
  const runs: Identity[] = [];
  const tally: Tally = { latenciesMs: [], failures: new Map() };
  const startedAt = clock.elapsed();

  progressScreen.say(oneLine(`Starting runs of ${name} for ${options.duration}`));
  const ticker = setInterval(() => {
    const progress = `${roughly(clock.elapsed() - startedAt)}: ${runs.length} started, ${tally.latenciesMs.length} completed`;
    if (isInteractive(process.stderr)) progressScreen.draw(progress);
  }, 250);
  const load = { qps: options.qps, concurrency: options.maxConcurrency, turn: clientTurn, stop, interrupted, isFatal };
  await applyLoad(clock, load, tally, async () => {
    const run = await api.spawn(namespace, request);
    runs.push(run);
    const { phase, message } = (await api.finished(run, giveUp)).status;
    if (isFailure(phase)) throw new Error(message ?? phase);
  });
  clearInterval(ticker);
  progressScreen.draw('');

  try {
    await report(options, tally, (clock.elapsed() - startedAt) / 1000);
  } finally {
    await deleteRuns(target, id, runs, tokenBucket(clock, options.clientQps, options.clientBurst));
  }
  interrupted.throwIfAborted();
  const [commonest] = [...tally.failures].sort((a, b) => b[1] - a[1]);
  if (commonest) throw new Error(`Some runs did not succeed, ${commonest[1]} of them for this reason: ${commonest[0]}`);
}

function report(options: Options, { latenciesMs, failures }: Tally, seconds: number): Promise<void> {
  const completed = latenciesMs.length;
  const failed = [...failures.values()].reduce((sum, count) => sum + count, 0);
  const latencyMs = percentiles(latenciesMs);
  const figures = {
    completed,
    failed,
    seconds: +seconds.toFixed(3),
    perSecond: +(completed / seconds).toFixed(2),
    latencyMs,
  };
  const latencies = Object.entries(latencyMs ?? {}).map(([label, ms]) => `${label} ${ms}ms`);
  return print(options, figures, () =>
    [
      `Runs:        ${completed} completed, ${failed} failed, in ${seconds.toFixed(1)}s`,
      `Throughput:  ${figures.perSecond} runs/s`,
      `Latency:     ${latencies.join('   ') || 'none'}`,
    ].join('\n'),
  );
}

async function deleteRuns(
  { api, flags }: Target,
  id: string,
  runs: Identity[],
  turn: () => Promise<void>,
): Promise<void> {
  if (runs.length === 0) return;
  const list = `kontinue list -l ${ID_LABEL}=${id}${flags}`;
  progressScreen.say(oneLine(`Deleting the runs: ${runs.length}. If this is cut short, "${list}" finds the rest.`));
  async function lane(): Promise<void> {
    for (let run = runs.pop(); run; run = runs.pop()) {
      await turn();
      await api.delete(run).catch((error: unknown) => {
        if (!hasCode(error, 'NotFound')) throw error;
      });
    }
  }
  await Promise.all(Array.from({ length: DELETES_AT_ONCE }, lane));
}
