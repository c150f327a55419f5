import { appendFileSync, closeSync, fsyncSync, openSync, readFileSync, rmSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../../support/until';
import { type Arena, CLOSELY, withArena } from '../arena';
import type { Bench } from '../bench';
import { ours } from '../contenders/ours';
import { type Fleet, withFleet } from '../fleet';
import { checkLines, LINE_BYTES, numberedLines, STAMP_BYTES, withoutStamps } from '../lines';
import { sum } from '../proc';
import { median } from '../verdict';

/** A log that is short, and has not grown for this long, has lost the rest. */
const SILENCE = 3000;
const LINES_A_WRITE = 50_000;

export async function logCapture(bench: Bench) {
  if (!bench.wants('log')) return;
  await withArena(async (arena) => {
    const source = writeSource(arena, bench.sizes.logLines);
    for (const [row, sleepers] of [
      ['log-alone', 0],
      ['log-crowd', bench.sizes.bystanders],
    ] as const) {
      if (!bench.wants(row)) continue;
      await bench.inTurn(row, (contender) =>
        withFleet(contender, sleepers, (fleet) => capture(bench, row, fleet, source)),
      );
    }
    if (!bench.wants('log-timestamps') || !bench.contender('ours')) return;
    const stamping = ours(bench.nodeFlags, {}, { timestamps: true });
    await bench.attempt('log-timestamps: ours', () =>
      withFleet(stamping, 0, (fleet) => capture(bench, 'log-timestamps', fleet, source, true)),
    );
  });
}

function writeSource(arena: Arena, count: number) {
  const descriptor = openSync(arena.path('lines'), 'w');
  for (let first = 0; first < count; first += LINES_A_WRITE) {
    appendFileSync(descriptor, numberedLines(first, Math.min(LINES_A_WRITE, count - first)));
  }
  // Or the kernel would write it out during somebody's round.
  fsyncSync(descriptor);
  closeSync(descriptor);
  return arena.path('lines');
}

/** Each round has a writer and a log of its own. The writer waits at a gate until its turn. */
async function capture(bench: Bench, row: string, fleet: Fleet, source: string, isStamped = false) {
  const { logRounds, logLines } = bench.sizes;
  const who = fleet.contender.name;
  const writers = Array.from({ length: logRounds }, (_, round) => {
    const gate = fleet.arena.fifo(`gate-${round}`);
    return { gate, ...fleet.add(`writer-${round}`, `read -r go <'${gate}'; cat '${source}'`) };
  });
  await fleet.start();
  await fleet.steady();

  const loggedLineBytes = LINE_BYTES + (isStamped ? STAMP_BYTES : 0);
  const speeds: number[] = [];
  let faulty = 0;
  for (const { name, gate, logs = '' } of writers) {
    const files = () => fleet.contender.logFiles(logs).map((file) => join(logs, file));
    const speed = await megabytesASecond(fleet, name, gate, files, logLines * loggedLineBytes);
    speeds.push((speed * LINE_BYTES) / loggedLineBytes);
    // The last write may have set off a rotation.
    await delay(200);
    const faults = checkLines(contents(files(), isStamped), logLines);
    const count = sum(Object.values(faults));
    faulty += count;
    const note = `${row}: of ${logLines} lines under ${who}: ${JSON.stringify(faults)}`;
    if (count > 0 && who === 'ours') bench.fail(note);
    else if (count > 0) bench.notes.push(note);
    if (who !== 'pm2' && files().length < 2) throw new Error('the log was not rotated');
    for (const file of files()) rmSync(file);
  }
  bench.record(row, who, median(speeds));
  bench.record(`${row}-faults`, who, faulty);
}

/** From the opening of the gate until the last byte is in a file. */
async function megabytesASecond(fleet: Fleet, writer: string, gate: string, files: () => string[], expected: number) {
  const descriptor = openSync(gate, 'r+');
  const began = performance.now();
  writeSync(descriptor, '\n');
  await fleet.heardFrom(writer).finally(() => closeSync(descriptor));
  let most = { bytes: 0, at: performance.now() };
  await until(
    () => {
      const bytes = bytesIn(files());
      if (bytes > most.bytes) most = { bytes, at: performance.now() };
      return bytes >= expected || performance.now() - most.at > SILENCE;
    },
    'the log to be written',
    CLOSELY,
  );
  return most.bytes / 1000 / (most.at - began);
}

/** By inode, since a rotation under way can show one file under two names. */
function bytesIn(files: string[]) {
  const found = files.flatMap((file) => statSync(file, { throwIfNoEntry: false }) ?? []);
  return sum([...new Map(found.map(({ ino, size }) => [ino, size])).values()]);
}

function* contents(files: string[], isStamped: boolean) {
  for (const file of files) {
    const text = readFileSync(file, 'latin1');
    yield isStamped ? withoutStamps(text) : text;
  }
}
