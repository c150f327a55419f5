import { once } from 'node:events';
import { isatty } from 'node:tty';
import { colour, type Style } from '../../util/colour';
import { codeOf } from '../../util/errors';
import { escapeControls } from '../../util/format';
import { whenReaderIsLost } from './lost-reader';

// The output of commands. Unlike a daemon's log, it waits for a slow reader and is never dropped.

const used = new Set<NodeJS.WriteStream>();
const unread = new Set<NodeJS.WriteStream>();
let endsWithReader = false;
let useColour: boolean | undefined;

export function hasColour(): boolean {
  return (useColour ??= isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb');
}

export function paint(text: string, style: Style): string {
  return hasColour() ? colour(text, style) : text;
}

/**
 * For a command that is only there to print: it exits 0 once nobody reads its stdout, even while it has nothing to
 * say. Any other command finishes its work unread, and keeps its own exit code.
 */
export function endWithReader(): void {
  endsWithReader = true;
  track(process.stdout);
  whenReaderIsLost(() => process.exit(0));
}

export function print(lines: readonly string[]): void {
  write(process.stdout, lines.map(escapeControls));
}

export function complain(lines: readonly string[]): void {
  write(process.stderr, lines.map(escapeControls));
}

/** Prints without escaping control characters. It resolves when the reader is ready for more. */
export async function printRaw(lines: readonly string[]): Promise<void> {
  if (!write(process.stdout, lines)) await drained();
}

/** Like `printRaw`, but adds no newline. */
export async function printBytes(data: string | Uint8Array, stream: 'stdout' | 'stderr' = 'stdout'): Promise<void> {
  if (!send(process[stream], data)) await drained(process[stream]);
}

export function printJson(value: unknown): Promise<void> {
  return printRaw([JSON.stringify(value, null, 2)]);
}

export async function flushTerminal(): Promise<void> {
  await Promise.all([...used].map((stream) => new Promise((resolve) => stream.write('', resolve))));
}

/** An error ends the wait too, and `track` deals with it. */
function drained(stream: NodeJS.WriteStream = process.stdout): Promise<unknown> {
  return once(stream, 'drain').catch(() => undefined);
}

function write(stream: NodeJS.WriteStream, lines: readonly string[]): boolean {
  return lines.length === 0 || send(stream, `${lines.join('\n')}\n`);
}

function send(stream: NodeJS.WriteStream, data: string | Uint8Array): boolean {
  track(stream);
  return unread.has(stream) || stream.write(data);
}

function track(stream: NodeJS.WriteStream): void {
  if (used.has(stream)) return;
  used.add(stream);
  stream.on('error', (error) => {
    // It is no failure when a reader such as `head` has had enough, or a terminal is closed.
    const codes = stream.isTTY ? ['EIO'] : ['EPIPE', 'ECONNRESET'];
    if (!codes.includes(codeOf(error) ?? '')) process.exit(1);
    if (endsWithReader && stream === process.stdout) process.exit(0);
    unread.add(stream);
  });
}
