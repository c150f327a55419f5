import { dirname } from 'node:path';
import type { FileSource, Place } from '../../source/ast';
import { limitSize, VALUE_BYTES } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { type Problems, quote } from '../../source/problems';
import { forEachLine } from '../../source/text';
import { splitWord, type Statement, trim, trimEnd, trimStart } from './statement';

interface HereDocument {
  readonly key: string;
  readonly marker: string;
  readonly lines: string[];
  readonly at: Place;
}

/** Includes are pasted in as text, so a block may open in one file and close in another. */
export function readStatements(
  text: string,
  source: FileSource,
  context: LoadContext,
  emit: (statement: Statement) => void,
): void {
  const { problems } = context;
  const comments = new Comments(problems);
  let here: HereDocument | undefined;
  let continued: Statement | undefined;

  function take(line: string, at: Place): void {
    if (continues(line)) {
      const joined = (continued?.text ?? '') + trimStart(line.slice(0, -1));
      continued = joined ? { text: joined, at: continued?.at ?? at } : undefined;
      return;
    }
    if (continues(trimEnd(line))) problems.suspect(at, 'a space after the \\ keeps this line from going on, remove it');
    const tags = emptyBlock(line);
    here = tags ? undefined : hereDocument(line, at);
    if (here?.marker === '') problems.abort(at, 'this here-document never ends, put a marker such as END after <<');
    if (here) return;
    if (tags) for (const tag of tags) emit({ text: trim(tag), at });
    else if (continued) {
      emit({ text: trimEnd(continued.text + trimStart(line)), at: continued.at });
      continued = undefined;
    } else takeWhole(trim(line), at);
  }

  function takeWhole(line: string, at: Place): void {
    const pattern = includedBy(line);
    if (pattern === undefined) {
      if (line) emit({ text: line, at });
      return;
    }
    for (const file of context.filesMatching(pattern, [dirname(source.file), source.directory], at)) {
      context.open(file, at, (included) => readStatements(included, { ...source, file }, context, emit));
    }
  }

  forEachLine(text, (line, number) => {
    if (!here) {
      const at = { source, line: number };
      const code = comments.strip(line, at);
      if (code !== undefined) take(code, at);
    } else if (trim(line) === here.marker) {
      emit(finish(here, line));
      here = undefined;
    } else limitSize(here.lines.push(line) * VALUE_BYTES, here.at, problems);
  });

  comments.end();
  if (here) problems.abort(here.at, `this here-document never ends, close it with the line ${quote(here.marker)}`);
  if (continued) problems.abort(continued.at, 'the file ends within this line, remove its last backslash');
}

function continues(line: string): boolean {
  return line.endsWith('\\') && !line.endsWith('\\\\');
}

/** Turns `<name/>` into an opening and a closing tag. */
function emptyBlock(line: string): [string, string] | undefined {
  const trimmed = trimEnd(line);
  const start = trimmed.endsWith('/>') ? trimmed.slice(0, -2).search(/<[^/]/) : -1;
  if (start < 0) return undefined;
  const [name] = splitWord(trimmed.slice(start + 1, -2));
  return [line === trimmed ? `${line.slice(0, -2)}>` : line, `</${name}>`];
}

/** Recognises `key = <<MARKER` and `key <<MARKER`. */
function hereDocument(line: string, at: Place): HereDocument | undefined {
  if (!line.includes('<<')) return undefined;
  const equals = line.indexOf('=');
  const splits = [splitWord(trimStart(line))];
  if (equals > 0) splits.unshift([line.slice(0, equals), trimStart(line.slice(equals + 1))]);
  const found = splits.find(([, value]) => value.startsWith('<<') && value !== '<<');
  return found && { key: trim(found[0]), marker: trim(found[1].slice(2)), lines: [], at };
}

/** The closing line's indentation comes off every line. */
function finish({ key, marker, lines, at }: HereDocument, closing: string): Statement {
  const indent = closing.slice(0, closing.indexOf(marker));
  const body = lines.map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line));
  return { text: key, document: trim(body.join('\n')), at };
}

function includedBy(line: string): string | undefined {
  if (!/^<<include[ \t-\r]/i.test(line) || !line.endsWith('>>')) return undefined;
  return trim(line.slice('<<include'.length, -2)).replace(/^(["'])(.*)\1$/s, '$2');
}

const HASH = /(?<!\\)#/;

/** Takes the comments out of one file's lines, in order. */
class Comments {
  private openedAt?: Place;

  constructor(private readonly problems: Problems) {}

  /** Returns undefined for a line inside a C comment, which unlike an empty line does not end a continued line. */
  strip(line: string, at: Place): string | undefined {
    const rest = this.stripCStyle(line, at);
    return this.openedAt ? undefined : rest.split(HASH, 1)[0];
  }

  end(): void {
    if (this.openedAt) this.problems.abort(this.openedAt, 'this comment never ends, close it with */');
  }

  private stripCStyle(line: string, at: Place): string {
    const open = line.indexOf('/*');
    const close = line.lastIndexOf('*/');
    if (open >= 0 && close >= open + 2) return trimEnd(line.slice(0, open)) + trimStart(line.slice(close + 2));
    // A comment of several lines opens only at the start of a line, so that `dir/*.conf` is not one.
    if (trimStart(line).startsWith('/*')) {
      this.openedAt = trim(line) === '/*/' ? undefined : (this.openedAt ?? at);
      return line;
    }
    if (close < 0) return line;
    if (this.openedAt) {
      this.openedAt = undefined;
      return line.slice(close + 2);
    }
    if (HASH.test(line.slice(0, close))) return line;
    return this.problems.abort(at, '*/ ends a comment that never began, remove it or put the value in a here-document');
  }
}
