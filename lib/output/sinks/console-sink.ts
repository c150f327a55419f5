import { stripVTControlCharacters } from 'node:util';
import type { Stream } from '../../model/spec';
import { consoles } from './console';
import { linesOf } from '../read/last-lines';
import type { Route } from '../route';
import type { Sink } from './sink';
import { leadingLines, LONGEST_LINE, passingTo } from './sink';

export interface ConsoleOptions {
  readonly format: 'raw' | 'named' | 'json';
  readonly colour: boolean;
  /** Also show on our stdout what goes to files. */
  readonly echo: boolean;
}

// Red is left to errors.
const COLOURS = [32, 33, 34, 35, 36];

export function consoleSink(route: Route, stream: Stream, options: ConsoleOptions): Sink {
  return {
    name: `our ${stream}`,
    wantsLines: () => true,
    write({ bytes, overdue }) {
      const lines = leadingLines(bytes, LONGEST_LINE);
      return consoles[stream].offer(() => render(route, lines, options), overdue) ? lines.length : 0;
    },
  };
}

/** Shows as much of what `sink` takes as our stdout has room for. */
export function withEcho(sink: Sink, route: Route, options: ConsoleOptions): Sink {
  let unfinished: Buffer = Buffer.alloc(0);
  const show = (lines: Buffer): boolean => {
    try {
      return consoles.stdout.offer(() => render(route, lines, options), false);
    } catch {
      // The file has them.
      return false;
    }
  };
  return {
    ...passingTo(sink),
    write(offer) {
      const taken = sink.write(offer);
      // The head of a flood is all that a person could read, and formatting the rest would slow the file.
      const bytes = leadingLines(Buffer.concat([unfinished, offer.bytes.subarray(0, taken)]), 4 * LONGEST_LINE);
      const lineEnd = bytes.lastIndexOf('\n') + 1;
      const end = bytes.length - lineEnd < LONGEST_LINE ? lineEnd : bytes.length;
      unfinished = Buffer.from(bytes.subarray(end));
      if (end > 0) show(bytes.subarray(0, end));
      return taken;
    },
    close() {
      if (unfinished.length > 0) show(unfinished);
      sink.close?.();
    },
  };
}

function render({ path, stream }: Route, bytes: Buffer, { format, colour }: ConsoleOptions): Buffer {
  if (format === 'raw') return Buffer.from(bytes);
  const lines = linesOf(bytes.toString());
  if (format === 'json') {
    const time = new Date().toISOString();
    return Buffer.from(lines.map((message) => `${JSON.stringify({ time, path, stream, message })}\n`).join(''));
  }
  const label = labelOf(path, colour);
  return Buffer.from(lines.map((line) => `${label} ${disarm(line)}\n`).join(''));
}

/** The path without the root, which all services share. */
function labelOf(path: string, colour: boolean): string {
  const label = `${disarm(path.slice(path.indexOf('/') + 1))} |`;
  const sum = Buffer.from(path).reduce((total, byte) => total + byte, 0);
  return colour ? `\x1b[${COLOURS[sum % COLOURS.length]}m${label}\x1b[0m` : label;
}

/** Text that cannot move a terminal's cursor or change its state. */
function disarm(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\t]/gu, '\ufffd');
}
