import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import { attempt } from '../../util/attempt';
import { colour } from '../../util/colour';
import { linesOf } from '../read/last-lines';
import type { OutputRoute } from '../route';
import { consoles, type ConsoleWriter } from './console';
import { leadingLines, MAX_LINE_BYTES, NEWLINE, NO_BYTES, type Sink, type WriteRequest } from './sink';

export interface ConsoleOptions {
  readonly format: 'raw' | 'named' | 'json';
  readonly colour: boolean;
  /** Also show on our stdout what goes to files. */
  readonly echo: boolean;
  /** The echo skips nothing for as long as our stdout is being read. */
  readonly awaitsReader?: boolean;
}

// Red is left to errors.
const COLOURS = ['green', 'yellow', 'blue', 'magenta', 'cyan'] as const;

export function consoleSink(route: OutputRoute, writer: ConsoleWriter, options: ConsoleOptions): Sink {
  const renderer = new Renderer(route, options);
  return {
    name: `our ${writer.name}`,
    wantsLines: () => true,
    write({ bytes, overdue, endsOutput }) {
      const lines = leadingLines(bytes, MAX_LINE_BYTES);
      const render = (): Buffer => renderer.render(lines, endsOutput && lines.length === bytes.length);
      return writer.offer(render, overdue) ? lines.length : 0;
    },
    endRun: () => writer.writeOwn(renderer.endLine()),
  };
}

/** Shows as much of what `sink` takes as our stdout has room for. */
export function withEcho(sink: Sink, route: OutputRoute, options: ConsoleOptions): Sink {
  const renderer = new Renderer(route, options);
  let unfinished = NO_BYTES;
  // A failure loses only the echo, since the file has these lines.
  const show = (lines: Buffer, endsOutput: boolean): void =>
    void attempt(() => consoles.stdout.offer(() => renderer.render(lines, endsOutput), options.awaitsReader ?? false));
  const writeAtReadersPace = (request: WriteRequest): number => {
    if (consoles.stdout.isCatchingUp && !request.isLastTry) return 0;
    const bytes = leadingLines(request.bytes, 2 * MAX_LINE_BYTES);
    return sink.write({ ...request, bytes, endsOutput: request.endsOutput && bytes.length === request.bytes.length });
  };
  return {
    ...sink,
    write(request) {
      const taken = options.awaitsReader ? writeAtReadersPace(request) : sink.write(request);
      // Echo only the start of a flood, since formatting the rest would slow the file.
      const bytes = leadingLines(Buffer.concat([unfinished, request.bytes.subarray(0, taken)]), 4 * MAX_LINE_BYTES);
      const lineEnd = bytes.lastIndexOf('\n') + 1;
      const end = bytes.length - lineEnd < MAX_LINE_BYTES ? lineEnd : bytes.length;
      unfinished = Buffer.from(bytes.subarray(end));
      if (end > 0) show(bytes.subarray(0, end), false);
      return taken;
    },
    close() {
      if (unfinished.length > 0) show(unfinished, true);
      sink.close?.();
    },
  };
}

/** Puts one pipe's bytes in the console's format. A long or slow line comes in several pieces. */
class Renderer {
  /** A piece may end in the middle of a character. */
  private decoder?: StringDecoder;
  private isMidLine = false;

  constructor(
    private readonly route: OutputRoute,
    private readonly options: ConsoleOptions,
  ) {}

  render(bytes: Buffer, endsOutput: boolean): Buffer {
    if (this.options.format === 'raw') return Buffer.from(bytes);
    this.decoder ??= new StringDecoder();
    const text = endsOutput ? this.decoder.end(bytes) : this.decoder.write(bytes);
    this.isMidLine = !endsOutput && bytes.at(-1) !== NEWLINE;
    return this.format(linesOf(text), this.isMidLine && !text.endsWith('\n'));
  }

  /** Ends a line whose last record promised more. */
  endLine(): Buffer {
    const rest = this.decoder?.end() ?? '';
    const isDue = this.isMidLine && this.options.format === 'json';
    this.isMidLine = false;
    return isDue ? this.format([rest], false) : NO_BYTES;
  }

  private format(lines: readonly string[], isLastPartial: boolean): Buffer {
    const { path, stream } = this.route;
    if (this.options.format === 'json') {
      const time = new Date().toISOString();
      const records = lines.map((message, index) => {
        const partial = (isLastPartial && index === lines.length - 1) || undefined;
        return `${JSON.stringify({ time, path, stream, message, partial })}\n`;
      });
      return Buffer.from(records.join(''));
    }
    const label = labelOf(path, this.options.colour);
    return Buffer.from(lines.map((line) => `${label} ${stripControls(line)}\n`).join(''));
  }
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
