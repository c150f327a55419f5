import { closeSync, constants, fchownSync, openSync } from 'node:fs';
import type { FileOwner } from '../../model/capture';
import { codeOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import { reasonOf } from '../../util/system-errors';
import { loadLibc, systemError } from '../linux/libc';
import { whyPortable } from '../portable/reason';
import { hasProcfs } from '../processes/procfs';
import { findTool } from '../spawn/executable';

/** A pseudo-terminal, in the words of pty(7). The caller closes both descriptors. */
export interface Pty {
  readonly master: number;
  readonly slave: number;
  /** The slave's file, such as `/dev/pts/3`. */
  readonly device: string;
}

export interface WindowSize {
  readonly rows: number;
  readonly columns: number;
}

const FIRST_SIZE: WindowSize = { rows: 24, columns: 80 };

const [TIOCSWINSZ, IXON] = process.arch === 'ppc64' ? [0x80087467, 0x200] : [0x5414, 0x400];
const IUTF8 = 0x4000;
const TCSANOW = 0;
const O_CLOEXEC = 0x80000;
/** This exceeds the size of `struct termios`, whose first word is the input flags. */
const TERMIOS_WORDS = 32;
const NAME_BYTES = 64;

const MOUNT_DEVPTS = 'mount devpts on /dev/pts, and link /dev/ptmx to pts/ptmx';
const CURES: Partial<Record<string, string>> = {
  ENOSPC: 'the system has no more terminals; raise the sysctl kernel.pty.max',
  ENOENT: `/dev/ptmx is missing; ${MOUNT_DEVPTS}`,
  ENODEV: `/dev/pts is not mounted; ${MOUNT_DEVPTS}`,
  EACCES: 'we may not open /dev/ptmx; give it the mode 666',
};

type Call = (...args: (number | ArrayBufferView)[]) => number;
const bound = new Map<string, Call>();

/** Throws a message with the cure if this host cannot give a terminal. */
export function requireTerminals(): void {
  if (!loadLibc() || !hasProcfs()) {
    const { cause, cure } = whyPortable();
    throw new Error(`cannot give it a terminal: ${cause}; ${cure ? `${cure}, or ` : ''}remove tty`);
  }
  if (!findTool('cat')) throw new Error('cannot give it a terminal: there is no cat; install it, or remove tty');
}

/** Throws a message fit for `status`. */
export function openPty(owner?: FileOwner): Pty {
  const opened: number[] = [];
  const open = (file: string): number => {
    const descriptor = openSync(file, constants.O_RDWR | constants.O_NOCTTY);
    opened.push(descriptor);
    return descriptor;
  };
  try {
    const master = open('/dev/ptmx');
    const name = Buffer.alloc(NAME_BYTES);
    call('int unlockpt(int)', master);
    call('int ptsname_r(int, void *, size_t)', master, name, name.length);
    const device = name.toString('latin1', 0, name.indexOf(0));
    const slave = open(device);
    // A program that opens its terminal by name is checked against the file's own permissions.
    if (owner && process.getuid?.() === 0) fchownSync(slave, owner.uid, -1);
    setInputModes(slave);
    setWindowSize(slave, FIRST_SIZE);
    return { master, slave, device };
  } catch (error) {
    opened.forEach((descriptor) => closeSync(descriptor));
    throw new Error(`cannot give it a terminal: ${CURES[codeOf(error) ?? ''] ?? reasonOf(error)}`);
  }
}

/** The kernel sends WINCH to the terminal's foreground if this is a change. */
export function setWindowSize(terminal: number, { rows, columns }: WindowSize): void {
  call('int ioctl(int, unsigned long, void *)', terminal, TIOCSWINSZ, Uint16Array.of(rows, columns, 0, 0));
}

export function openPipe(): [reading: number, writing: number] {
  const ends = new Int32Array(2);
  call('int pipe2(void *, int)', ends, O_CLOEXEC);
  return [Number(ends[0]), Number(ends[1])];
}

/** With IXON, one Ctrl-S before a detach would block the service's output for good. */
function setInputModes(terminal: number): void {
  const modes = new Uint32Array(TERMIOS_WORDS);
  call('int tcgetattr(int, void *)', terminal, modes);
  modes[0] = (Number(modes[0]) & ~IXON) | IUTF8;
  call('int tcsetattr(int, int, void *)', terminal, TCSANOW, modes);
}

function call(prototype: string, ...args: Parameters<Call>): void {
  const libc = loadLibc();
  if (!libc) throw new Error(whyPortable().cause);
  if (memoize(bound, prototype, () => libc.bind<Call>(prototype))(...args) !== 0) throw systemError(libc.errno());
}
