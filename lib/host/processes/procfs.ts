import { existsSync, openSync, readdirSync, readlinkSync, readSync, statSync } from 'node:fs';
import { uptime } from 'node:os';
import type { Exit } from '../../model/host';
import { attempt } from '../../util/attempt';
import { closeAfter, tolerating } from '../../util/file-io';
import { pathsIn } from '../../util/files';
import { blockUntil } from '../clock';
import { withSpareDescriptor } from '../descriptors';
import { TAG_FD } from './fdsize-tag';
import { limitTagIn } from './limit-tag';
import type { ProcessInfo, ProcessTable } from './process-info';
import { exitOf } from './signals';

const PF_KTHREAD = 0x00200000;
const PF_FORKNOEXEC = 0x40;
const TICK_MS = 10;
const S_ISUID = 0o4000;
const EXEC_TIMEOUT_MS = 200;
const MAX_EXECS_IN_A_ROW = 3;
const GONE_OR_PRIVATE = ['ENOENT', 'ESRCH', 'EACCES', 'EPERM'];

let buffer = Buffer.allocUnsafe(16 * 1024);

/** Also false when /proc belongs to another pid namespace, where pids mean other processes (pid_namespaces(7)). */
export function hasProcfs(): boolean {
  return process.platform === 'linux' && attempt(() => readlinkSync('/proc/self')) === String(process.pid);
}

export function processFolders(): string[] {
  return pathsIn('/proc').filter((path) => /\/\d+$/.test(path));
}

export const procfs: ProcessTable = {
  costly: false,
  boot: () => readText('/proc/sys/kernel/random/boot_id')?.trim() ?? `init-${readProcess(1)?.start}`,
  read: readProcess,
  list: () => readSettled(() => pidsIn('/proc')),
  age: (start) => uptime() * 1000 - Number(start) * TICK_MS,
};

/** Reads the listed processes. One that has ended meanwhile may have forked first, so then it lists again. */
export function readSettled(list: () => readonly number[]): ProcessInfo[] {
  const processes = new Map<number, ProcessInfo | undefined>();
  for (let pass = 0, settled = false; pass < 8 && !settled; pass++) {
    const fresh = list().filter((pid) => !processes.has(pid));
    for (const pid of fresh) processes.set(pid, readProcess(pid));
    settled = fresh.every((pid) => processes.get(pid)?.zombie === false);
  }
  return [...processes.values()].filter((info) => info !== undefined);
}

/** The `children` files exist only in a kernel built with CONFIG_PROC_CHILDREN (proc(5)). */
export function listsChildren(): boolean {
  return existsSync(`/proc/self/task/${process.pid}/children`);
}

export function childrenOfThread(pid: number, thread: number): number[] | undefined {
  return readText(`/proc/${pid}/task/${thread}/children`)?.split(' ').slice(0, -1).map(Number);
}

export function childrenOf(pid: number): number[] {
  return pidsIn(`/proc/${pid}/task`).flatMap((thread) => childrenOfThread(pid, thread) ?? []);
}

/** What `procfs.read` gives, with what only /proc can tell. */
export function readProcess(pid: number): ProcfsInfo | undefined {
  // qemu-user makes up our own file, with a start time that others do not see. That of our first thread is the kernel's.
  const stat = readText(pid === process.pid ? `/proc/${pid}/task/${pid}/stat` : `/proc/${pid}/stat`);
  return stat ? new ProcfsInfo(pid, stat) : undefined;
}

class ProcfsInfo implements ProcessInfo {
  readonly start: string;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  readonly name: string;
  readonly zombie: boolean;
  readonly kernel: boolean;
  readonly exit?: Exit;
  readonly execing: boolean;
  /** It has made no exec since its fork. */
  readonly isCopy: boolean;
  /** The address of its stack. A reader without ptrace access sees 0. */
  readonly stack: string;
  readonly hasEnvironment: boolean;
  private readonly ownTicks: number;
  private readonly reapedTicks: number;

  constructor(
    readonly pid: number,
    stat: string,
  ) {
    // The name may hold spaces and brackets. Fields are numbered as in proc(5).
    const nameEnd = stat.lastIndexOf(')');
    const fields = stat.slice(nameEnd + 2).split(' ');
    const field = (number: number): number => Number(fields[number - 3]);
    this.name = stat.slice(stat.indexOf('(') + 1, nameEnd);
    this.parent = field(4);
    this.group = field(5);
    this.session = field(6);
    this.kernel = (field(9) & PF_KTHREAD) !== 0;
    this.start = String(field(22));
    this.ownTicks = field(14) + field(15);
    this.reapedTicks = field(16) + field(17);
    // In the middle of an exec, vsize is set but startcode is still 0.
    this.execing = field(23) > 0 && field(26) === 0;
    this.isCopy = (field(9) & PF_FORKNOEXEC) !== 0;
    this.stack = fields[28 - 3] ?? '0';
    this.hasEnvironment = fields[50 - 3] !== fields[51 - 3];
    // A process whose first thread has ended shows as a zombie while its other threads work on.
    this.zombie = (fields[0] === 'Z' || fields[0] === 'X') && field(20) <= 1;
    // A reader without ptrace access sees an exit_code of 0, and then sees a wchan of 0 too.
    if (this.zombie && (field(52) > 0 || (field(52) === 0 && field(35) > 0))) this.exit = exitOf(field(52));
  }

  commandLine(): string {
    const words = this.fileAfterExec('cmdline').split('\0');
    return words.slice(0, words.findLastIndex(Boolean) + 1).join(' ');
  }

  variable(name: string): string | undefined {
    const environment = `\0${this.fileAfterExec('environ')}\0`;
    const found = environment.indexOf(`\0${name}=`);
    return found < 0 ? undefined : environment.slice(found + name.length + 2, environment.indexOf('\0', found + 1));
  }

  /** Unlike `variable`, this does not wait for an exec to end. Undefined when it cannot be read. */
  environmentNow(): string | undefined {
    return readText(`/proc/${this.pid}/environ`);
  }

  starterUid(): number | undefined {
    const mode = attempt(() => statSync(`/proc/${this.pid}/exe`).mode) ?? 0;
    return mode & S_ISUID ? undefined : this.status('Uid');
  }

  isTagged(): boolean {
    return (this.status('FDSize') ?? 0) > TAG_FD;
  }

  limitTag(): string | undefined {
    return limitTagIn(this.file('limits'));
  }

  outputPaths(): string[] {
    return [1, 2].flatMap((descriptor) => attempt(() => readlinkSync(`/proc/${this.pid}/fd/${descriptor}`)) ?? []);
  }

  residentBytes(): number {
    return (this.status('VmRSS') ?? 0) * 1024;
  }

  /** This file needs Linux 4.14, and the right to trace the process (proc(5)). */
  proportionalBytes(): number | undefined {
    const found = /\nPss:\s*(\d+)/.exec(this.file('smaps_rollup'));
    return found ? Number(found[1]) * 1024 : undefined;
  }

  cpuSeconds(): number {
    return ((this.ownTicks + this.reapedTicks) * TICK_MS) / 1000;
  }

  reapedCpuSeconds(): number {
    return (this.reapedTicks * TICK_MS) / 1000;
  }

  /** For a moment in the middle of an exec, the arguments and the environment read as empty. */
  private fileAfterExec(name: string): string {
    let text = readText(`/proc/${this.pid}/${name}`);
    // One exec may follow another at once, as through a wrapper shell.
    for (let execs = 0; text === '' && execs < MAX_EXECS_IN_A_ROW; execs++) {
      const isOver = blockUntil(() => (readProcess(this.pid)?.execing ? undefined : true), EXEC_TIMEOUT_MS);
      text = this.file(name);
      if (!isOver) break;
    }
    return text ?? '';
  }

  /** The process chooses the name on the first line, and may put in it any line end that `^` knows except \n. */
  private status(field: string): number | undefined {
    const found = new RegExp(`\\n${field}:\\s*(\\d+)`).exec(this.file('status'));
    return found ? Number(found[1]) : undefined;
  }

  private file(name: string): string {
    return readText(`/proc/${this.pid}/${name}`) ?? '';
  }
}

function pidsIn(folder: string): number[] {
  return (unlessGone(() => readdirSync(folder)) ?? []).map(Number).filter(Number.isInteger);
}

/** These files report a size of 0, for which `readFileSync` would allocate 64 KiB each time. */
function readText(file: string): string | undefined {
  return unlessGone(() => closeAfter(openSync(file, 'r'), readToEnd));
}

function readToEnd(descriptor: number): string {
  for (let length = 0; ;) {
    if (length === buffer.length) buffer = Buffer.concat([buffer], length * 2);
    const count = readSync(descriptor, buffer, length, buffer.length - length, null);
    if (count === 0) return buffer.toString('utf8', 0, length);
    length += count;
  }
}

function unlessGone<T>(work: () => T): T | undefined {
  return tolerating(GONE_OR_PRIVATE, () => withSpareDescriptor(work));
}
