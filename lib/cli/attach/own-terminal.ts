import { spawnSync } from 'node:child_process';
import { isatty } from 'node:tty';
import { findTool } from '../../host/spawn/executable';
import type { WindowSize } from '../../host/terminal/pty';
import { attempt } from '../../util/attempt';
import { printBytes } from '../render/terminal';
import { ScreenModes } from './screen-modes';

const MODES = {
  // The service's terminal does the echo, the editing and the line ends.
  keys: ['raw', '-echo', '-iexten'],
  // A pipe does none of that, so ours goes on doing it. Ctrl-] and Ctrl-C end a line, and so reach us at once.
  lines: ['-isig', 'eol', '^]', 'eol2', '^C'],
};

/** The user's terminal while it is attached. Either of stdin and stdout may be something else. */
export class OwnTerminal {
  readonly hasKeys = isatty(0);
  private readonly screen = isatty(1) ? new ScreenModes() : undefined;
  private readonly saved?: string;

  /** Call before `process.stdin` is first used, because a child makes its descriptor blocking. */
  constructor(private readonly mode: keyof typeof MODES) {
    if (this.hasKeys) this.saved = stty(['-g']);
    this.setModes();
    // A shell sets its own modes while we are suspended.
    process.on('SIGCONT', this.setModesAgain).on('exit', this.restore);
  }

  get size(): WindowSize | undefined {
    const { rows, columns } = process.stdout;
    return rows && columns ? { rows, columns } : undefined;
  }

  show(bytes: Buffer): Promise<void> {
    this.screen?.see(bytes);
    return printBytes(bytes);
  }

  /** Shows lines that end in a plain LF, which gets no CR from a raw terminal. */
  showLines(bytes: Buffer): Promise<void> {
    return this.show(this.screen ? Buffer.from(bytes.toString('latin1').replaceAll('\n', '\r\n'), 'latin1') : bytes);
  }

  /** Our own echo moves the cursor too. */
  noteTyped(bytes: Buffer): void {
    if (this.mode === 'lines') this.screen?.see(bytes.subarray(-1));
  }

  /** Node writes to a terminal at once, so this works in an exit handler too. */
  readonly restore = (): void => {
    const { screen, saved } = this;
    process.off('SIGCONT', this.setModesAgain).off('exit', this.restore);
    // A terminal that has hung up cannot be restored.
    if (screen && isatty(1)) void printBytes(screen.undo());
    if (saved) attempt(() => stty([saved]));
  };

  private setModes(): void {
    if (this.hasKeys) stty(MODES[this.mode]);
  }

  private readonly setModesAgain = (): void => void attempt(() => this.setModes());
}

/** Node's own raw mode would still turn each LF into CR LF, which misplaces a full-screen program's text. */
function stty(args: readonly string[]): string {
  const tool = findTool('stty');
  if (!tool) throw new Error('attach needs the program stty; install it');
  const { status, stdout, stderr } = spawnSync(tool, args, { stdio: [0, 'pipe', 'pipe'], encoding: 'utf8' });
  if (status !== 0) throw new Error(`cannot set the modes of this terminal: ${stderr?.trim()}`);
  return stdout.trim();
}
