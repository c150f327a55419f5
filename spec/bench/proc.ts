// What the kernel says of a process. None of it comes from lib/, since we are among the measured.
import { readdirSync, readFileSync } from 'node:fs';

export interface Process {
  pid: number;
  start: number;
}

const MILLISECONDS_A_TICK = 10;

export const sum = (figures: number[]) => figures.reduce((total, figure) => total + figure, 0);

/** Empty for a process that has gone, or is another user's. */
function read(pid: number, file: string) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** Undefined for a zombie too. Fields are numbered as in proc(5). */
function stat(pid: number) {
  const text = read(pid, 'stat');
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  const field = (number: number) => Number(fields[number - 3]);
  return text && fields[0] !== 'Z' ? { start: field(22), reapedTicks: field(16) + field(17) } : undefined;
}

export function identify(pid: number): Process | undefined {
  const start = stat(pid)?.start;
  return start === undefined ? undefined : { pid, start };
}

export const isAlive = ({ pid, start }: Process) => stat(pid)?.start === start;

export function signal(target: Process, name: NodeJS.Signals) {
  try {
    if (isAlive(target)) process.kill(target.pid, name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

/** Those with this text in their environment, oldest first. */
export function marked(mark: string) {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 1 && read(pid, 'environ').includes(mark))
    .flatMap((pid) => identify(pid) ?? [])
    .sort((one, other) => one.start - other.start);
}

function figure(text: string, key: string) {
  const found = new RegExp(`^${key}:\\s*(\\d+)`, 'm').exec(text);
  if (!found) throw new Error(`/proc shows no ${key} for a process, which may have ended`);
  return Number(found[1]);
}

export const megabytes = (processes: Process[], kind: 'Rss' | 'Pss') =>
  sum(processes.map(({ pid }) => figure(read(pid, 'smaps_rollup'), kind))) / 1024;

export const descriptors = ({ pid }: Process) => readdirSync(`/proc/${pid}/fd`).length;

const overThreads = (processes: Process[], file: string, count: (text: string) => number) =>
  sum(
    processes.flatMap(({ pid }) =>
      readdirSync(`/proc/${pid}/task`).map((id) => count(read(pid, `task/${id}/${file}`))),
    ),
  );

export const contextSwitches = (processes: Process[]) =>
  overThreads(
    processes,
    'status',
    (text) => figure(text, 'voluntary_ctxt_switches') + figure(text, 'nonvoluntary_ctxt_switches'),
  );

export const cpuMilliseconds = (processes: Process[]) =>
  overThreads(processes, 'schedstat', (text) => parseInt(text)) / 1e6;

/** The CPU time of the tools that they ran and waited for. */
export const reapedMilliseconds = (processes: Process[]) =>
  sum(processes.map(({ pid }) => stat(pid)?.reapedTicks ?? 0)) * MILLISECONDS_A_TICK;
