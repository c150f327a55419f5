import { once } from 'node:events';
import { isatty } from 'node:tty';
import { codeOf } from '../../util/errors';
import { printable } from '../../util/format';

// Answers to commands. Unlike a daemon's log they wait for a slow reader, and are never dropped.

const used = new Set<NodeJS.WriteStream>();
let colour: boolean | undefined;

export function hasColour(): boolean {
  return (colour ??= isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb');
}

/** `style` is an SGR code. */
export function paint(text: string, style: string): string {
  return hasColour() ? `\x1b[${style}m${text}\x1b[0m` : text;
}

export function print(lines: readonly string[]): void {
  write(process.stdout, lines.map(printable));
}

export function complain(lines: readonly string[]): void {
  write(process.stderr, lines.map(printable));
}

/** For text that is safe already, or that must stay as it is. Resolves when the reader wants more. */
export async function printRaw(lines: readonly string[]): Promise<void> {
  if (!write(process.stdout, lines)) await once(process.stdout, 'drain');
}

/** The same for what is not whole lines. */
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
    // A reader that has seen enough, as `head` has, is no failure.
    stream.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));
  }
  return stream.write(data);
}
