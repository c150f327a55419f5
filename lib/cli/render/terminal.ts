import { once } from 'node:events';
import { isatty } from 'node:tty';
import { colour, type Style } from '../../util/colour';
import { codeOf } from '../../util/errors';
import { escapeControls } from '../../util/format';

// The output of commands. Unlike a daemon's log, it waits for a slow reader and is never dropped.

const used = new Set<NodeJS.WriteStream>();
let useColour: boolean | undefined;

export function hasColour(): boolean {
  return (useColour ??= isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb');
}

export function paint(text: string, style: Style): string {
  return hasColour() ? colour(text, style) : text;
}

export function print(lines: readonly string[]): void {
  write(process.stdout, lines.map(escapeControls));
}

export function complain(lines: readonly string[]): void {
  write(process.stderr, lines.map(escapeControls));
}

/** Prints without escaping control characters. It resolves when the reader is ready for more. */
export async function printRaw(lines: readonly string[]): Promise<void> {
  if (!write(process.stdout, lines)) await once(process.stdout, 'drain');
}

/** Like `printRaw`, but adds no newline. */
export async function printBytes(data: string | Uint8Array): Promise<void> {
  if (!send(process.stdout, data)) await once(process.stdout, 'drain');
}

export function printJson(value: unknown): Promise<void> {
  return printRaw([JSON.stringify(value, null, 2)]);
}

export async function flushTerminal(): Promise<void> {
  await Promise.all([...used].map((stream) => new Promise((resolve) => stream.write('', resolve))));
}

function write(stream: NodeJS.WriteStream, lines: readonly string[]): boolean {
  return lines.length === 0 || send(stream, `${lines.join('\n')}\n`);
}

function send(stream: NodeJS.WriteStream, data: string | Uint8Array): boolean {
  if (!used.has(stream)) {
    used.add(stream);
    // A reader such as `head` closes the pipe when it has enough, which is not a failure.
    stream.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));
  }
  return stream.write(data);
}
