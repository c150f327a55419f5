import { emitKeypressEvents, type Key } from 'node:readline';
import { isatty } from 'node:tty';
import { Subject } from 'rxjs';
import { paint } from '../render/terminal';

// These switch to xterm's alternate screen, hide the cursor, and turn off wrapping, which wide characters could cause.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const CLEAR_LINE = '\x1b[2K';

/** Fills the terminal with a headline and rows that can be scrolled. */
export class FullScreen {
  readonly quit$ = new Subject<void>();
  /** Emits when the window is resized or scrolled. */
  readonly moved$ = new Subject<void>();
  private readonly hasKeys = isatty(0);
  private top = 0;

  constructor() {
    process.stdout.on('resize', () => this.moved$.next()).write(ENTER);
    // A terminal that has hung up can be neither read nor restored.
    process.stdout.on('error', () => this.quit$.next());
    if (!this.hasKeys) return;
    emitKeypressEvents(process.stdin);
    process.stdin
      .on('error', () => this.quit$.next())
      .setRawMode(true)
      .on('keypress', (_, key: Key) => this.press(key));
  }

  draw([headline = '', ...rows]: readonly string[]): void {
    // A terminal that is behind skips this frame.
    if (process.stdout.writableNeedDrain) return;
    const { capacity } = this;
    this.top = Math.max(0, Math.min(this.top, rows.length - capacity));
    const shown = rows.slice(this.top, this.top + capacity);
    const hints = [
      rows.length > capacity && `${this.top + 1}-${this.top + shown.length} of ${rows.length}`,
      rows.length > capacity && this.hasKeys && 'arrows scroll',
      `${this.hasKeys ? 'q' : 'Ctrl-C'} quits`,
    ];
    const padding = Array<string>(capacity - shown.length).fill('');
    const lines = [headline, ...shown, ...padding, paint(hints.filter(Boolean).join(', '), 'dim')];
    const width = process.stdout.columns || 80;
    process.stdout.write(`\x1b[H${lines.map((line) => CLEAR_LINE + clip(line, width)).join('\r\n')}`);
  }

  close(): void {
    if (this.hasKeys) process.stdin.setRawMode(false).pause();
    process.stdout.write(LEAVE);
  }

  /** The number of rows that fit between the headline and the hints. */
  private get capacity(): number {
    return Math.max(1, (process.stdout.rows || 24) - 2);
  }

  private press({ name = '', ctrl }: Key): void {
    if (name === 'q' || (ctrl && name === 'c')) return this.quit$.next();
    const { capacity } = this;
    const far = Number.MAX_SAFE_INTEGER;
    const steps: Record<string, number> = {
      up: -1,
      k: -1,
      down: 1,
      j: 1,
      pageup: -capacity,
      pagedown: capacity,
      space: capacity,
      home: -far,
      end: far,
    };
    this.top += steps[name] ?? 0;
    this.moved$.next();
  }
}

/** Cuts a line to the width. It keeps every colour code, so that a colour which was begun is also ended. */
function clip(line: string, width: number): string {
  // The parts alternate between text and colour codes.
  const parts = line
    .replaceAll('\t', ' ')
    .split(/(\p{Cc}\[\d+m)/u)
    .map((part) => [...part]);
  const length = parts.reduce((sum, part, index) => sum + (index % 2 === 0 ? part.length : 0), 0);
  let left = length > width ? width - 1 : width;
  const kept = parts.flatMap((part, index) => {
    if (index % 2 === 1) return part;
    const shown = part.slice(0, left);
    left -= shown.length;
    return shown;
  });
  return kept.join('') + (length > width ? '…' : '');
}
