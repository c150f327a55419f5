import { stripVTControlCharacters } from 'node:util';
import type { Stream } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { colour } from '../../util/colour';
import { linesOf } from '../read/last-lines';
import type { OutputRoute } from '../route';
import { consoles } from './console';
import { leadingLines, MAX_LINE_BYTES, NO_BYTES, type Sink } from './sink';

export interface ConsoleOptions {
  readonly format: 'raw' | 'named' | 'json';
  readonly colour: boolean;
  /** Also show on our stdout what goes to files. */
  readonly echo: boolean;
}

// Red is left to errors.
const COLOURS = ['green', 'yellow', 'blue', 'magenta', 'cyan'] as const;

export function consoleSink(route: OutputRoute, stream: Stream, options: ConsoleOptions): Sink {
  return {
    name: `our ${stream}`,
    wantsLines: () => true,
    write({ bytes, overdue }) {
      const lines = leadingLines(bytes, MAX_LINE_BYTES);
      return consoles[stream].offer(() => render(route, lines, options), overdue) ? lines.length : 0;
    },
  };
}

/** Shows as much of what `sink` takes as our stdout has room for. */
export function withEcho(sink: Sink, route: OutputRoute, options: ConsoleOptions): Sink {
  let unfinished = NO_BYTES;
  // A failure loses only the echo, since the file has these lines.
  const show = (lines: Buffer): void =>
    void attempt(() => consoles.stdout.offer(() => render(route, lines, options), false));
  return {
    ...sink,
    write(request) {
      const taken = sink.write(request);
      // Echo only the start of a flood, since formatting the rest would slow the file.
      const bytes = leadingLines(Buffer.concat([unfinished, request.bytes.subarray(0, taken)]), 4 * MAX_LINE_BYTES);
      const lineEnd = bytes.lastIndexOf('\n') + 1;
      const end = bytes.length - lineEnd < MAX_LINE_BYTES ? lineEnd : bytes.length;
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

function render({ path, stream }: OutputRoute, bytes: Buffer, options: ConsoleOptions): Buffer {
  if (options.format === 'raw') return Buffer.from(bytes);
  const lines = linesOf(bytes.toString());
  if (options.format === 'json') {
    const time = new Date().toISOString();
    return Buffer.from(lines.map((message) => `${JSON.stringify({ time, path, stream, message })}\n`).join(''));
  }
  const label = labelOf(path, options.colour);
  return Buffer.from(lines.map((line) => `${label} ${stripControls(line)}\n`).join(''));
}

/** The path without the root, which all services share. */
function labelOf(path: string, coloured: boolean): string {
  const label = `${stripControls(path.slice(path.indexOf('/') + 1))} |`;
  const sum = Buffer.from(path).reduce((total, byte) => total + byte, 0);
  return coloured ? colour(label, COLOURS[sum % COLOURS.length] ?? 'green') : label;
}

/** Removes whatever could move a terminal's cursor or change its state. */
function stripControls(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\t]/gu, '\ufffd');
}
