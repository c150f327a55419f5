import { basename } from 'node:path';
import { attempt } from '../../util/attempt';
import { execSync } from '../exec-sync';
import type { ProcessInfo, ProcessTable } from './process-info';
import { exists } from './signals';

const COLUMNS = ['pid', 'ppid', 'pgid', 'ruid', 'rss', 'stat', 'lstart', 'command'];
const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(-?\d+)\s+(\S+)\s+(\S+)\s+\w{3} (\w{3}) +(\d+) ([\d:]{8}) (\d{4})\s*(.*)$/s;

/** The process table as ps(1) shows it, for systems without /proc. */
export const ps: ProcessTable = {
  costly: true,
  boot() {
    // macOS shifts kern.boottime when the wall clock is set, but this id stays the same.
    const session = attempt(() => execSync('sysctl', ['-n', 'kern.bootsessionuuid']));
    return session?.ok ? session.stdout.trim() : `init-${attempt(() => ps.read(1))?.start}`;
  },
  read: (pid) => (exists(pid) ? select(['-p', String(pid)])[0] : undefined),
  list: () => select(['-A']),
  age: (start) => Date.now() - Number(start) * 1000,
};

function select(selection: readonly string[]): ProcessInfo[] {
  let environments: Map<number, string> | undefined;
  let times: Map<number, string> | undefined;
  const { lines, pid } = run(selection, COLUMNS);
  const processes = parseListing(
    lines,
    (wanted) => (environments ??= readEnvironments(selection)).get(wanted),
    (wanted) => (times ??= readColumn(selection, 'time')).get(wanted),
  );
  return processes.filter((info) => info.pid !== pid);
}

/** `withEnvironment` gives a process's command line followed by its variables. */
export function parseListing(
  lines: readonly string[],
  withEnvironment: (pid: number) => string | undefined,
  timeOf: (pid: number) => string | undefined,
): ProcessInfo[] {
  const rows = new Map<number, Omit<ProcessInfo, 'session'> & { readonly leadsSession: boolean }>();
  for (const line of lines) {
    const [, pid, parent, group, uid, kibibytes, state = '', month, day, time, year, command = ''] =
      ROW.exec(line) ?? [];
    if (pid === undefined) continue;
    rows.set(Number(pid), {
      pid: Number(pid),
      start: String(Date.parse(`${day} ${month} ${year} ${time} GMT`) / 1000),
      parent: Number(parent),
      group: Number(group),
      name: basename(command.split(' ', 1).join()),
      zombie: state.startsWith('Z'),
      kernel: pid === '0' || (group === '0' && command.startsWith('[')),
      leadsSession: state.includes('s'),
      commandLine: () => command,
      variable: (name) => variableIn(withEnvironment(Number(pid)), command, name),
      starterUid: () => Number(uid) >>> 0,
      isTagged: () => false,
      limitTag: () => undefined,
      outputPaths: () => [],
      residentBytes: () => (Number(kibibytes) || 0) * 1024,
      proportionalBytes: () => undefined,
      cpuSeconds: () => secondsIn(timeOf(Number(pid))),
      reapedCpuSeconds: () => 0,
    });
  }

  // macOS prints no session id, so it is inferred: from the parents, and for an orphan from its group.
  const sessionOf = (pid: number): number => {
    const row = rows.get(pid);
    if (row === undefined || row.leadsSession) return pid;
    if (row.group !== pid && rows.get(row.group)?.leadsSession !== false) return row.group;
    return row.parent > 1 && rows.has(row.parent) ? sessionOf(row.parent) : row.group;
  };
  return [...rows.values()].map((row) => ({ ...row, session: sessionOf(row.pid) }));
}

/** Searches only after the arguments, because an argument may look like a variable. */
function variableIn(line: string | undefined, command: string, name: string): string | undefined {
  if (!line?.startsWith(command)) return undefined;
  const words = line.slice(command.length).split(' ');
  return words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** Parses CPU time, which looks like `1-02:03:04` on Linux and `1563:04.50` on macOS. */
function secondsIn(time = ''): number {
  const [clock = '', days = '0'] = time.split('-').reverse();
  return Number(days) * 86_400 + clock.split(':').reduce((sum, part) => sum * 60 + Number(part), 0) || 0;
}

function readEnvironments(selection: readonly string[]): Map<number, string> {
  const flag = process.platform === 'darwin' ? '-E' : process.platform === 'linux' ? 'e' : '-e';
  return readColumn([...selection, flag], 'command');
}

function readColumn(selection: readonly string[], column: string): Map<number, string> {
  const rows = run(selection, ['pid', column]).lines.map((line) => /^\s*(\d+) +(.*)$/s.exec(line) ?? []);
  return new Map(rows.map(([, pid, text = '']) => [Number(pid), text]));
}

function run(selection: readonly string[], columns: readonly string[]): { lines: string[]; pid: number } {
  // Each column needs its own `-o`, because macOS takes all that follows `=` as the heading (ps(1)).
  const format = columns.flatMap((name) => ['-o', `${name}=`]);
  const { ok, stdout, stderr, pid } = execSync('ps', ['-ww', ...selection, ...format]);
  // ps also exits with an error when no process was selected, but then it prints nothing.
  if (!ok && (stderr !== '' || selection.includes('-A'))) throw new Error(`ps failed: ${stderr.split('\n', 1).join()}`);
  return { lines: stdout.split('\n'), pid };
}
