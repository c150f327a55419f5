import { dirname } from 'node:path';
import { limitSize, VALUE_SIZE } from '../../source/limits';
import type { Place } from '../../source/located';
import { quote } from '../../source/problems';
import type { Reading } from '../../source/reading';
import type { FileSource } from '../dialect';
import { splitWord, trim, trimEnd, trimStart } from './blanks';
import { Comments } from './comments';

/** A whole logical line, trimmed. For a here-document, `text` is the key. */
export interface Statement {
  readonly text: string;
  readonly document?: string;
  readonly at: Place;
}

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
  reading: Reading,
  into: Statement[] = [],
): Statement[] {
  const { problems } = reading;
  const comments = new Comments(problems);
  let here: HereDocument | undefined;
  let continued: Statement | undefined;

  function take(line: string, at: Place): void {
    limitSize(into.length * VALUE_SIZE, at, problems);
    if (line.endsWith('\\') && !line.endsWith('\\\\')) {
      const joined = (continued?.text ?? '') + trimStart(line.slice(0, -1));
      continued = joined ? { text: joined, at: continued?.at ?? at } : undefined;
      return;
    }
    const tags = emptyBlock(line);
    here = tags ? undefined : hereDocument(line, at);
    if (here?.marker === '') problems.abort(at, 'this here-document never ends, put a marker such as END after <<');
    if (here) return;
    if (tags) into.push(...tags.map((tag) => ({ text: trim(tag), at })));
    else if (continued) {
      into.push({ text: trimEnd(continued.text + trimStart(line)), at: continued.at });
      continued = undefined;
    } else takeWhole(trim(line), at);
  }

  function takeWhole(line: string, at: Place): void {
    const pattern = includedBy(line);
    if (pattern === undefined) {
      if (line) into.push({ text: line, at });
      return;
    }
    for (const file of reading.filesMatching(pattern, [dirname(source.file), source.directory], at)) {
      reading.open(file, at, (included) => readStatements(included, { ...source, file }, reading, into));
    }
  }

  const lines = text.split('\n');
  if (lines.at(-1) === '') lines.pop();
  for (const [index, line] of lines.entries()) {
    if (!here) {
      const at = { source, line: index + 1 };
      const code = comments.strip(line, at);
      if (code !== undefined) take(code, at);
    } else if (trim(line) === here.marker) {
      into.push(finish(here, line));
      here = undefined;
    } else here.lines.push(line);
  }

  comments.end();
  if (here) problems.abort(here.at, `this here-document never ends, close it with the line ${quote(here.marker)}`);
  if (continued) problems.abort(continued.at, 'the file ends within this line, remove its last backslash');
  return into;
}

/** `<name/>` as its two tags. */
function emptyBlock(line: string): [string, string] | undefined {
  const trimmed = trimEnd(line);
  const start = trimmed.endsWith('/>') ? trimmed.slice(0, -2).search(/<[^/]/) : -1;
  if (start < 0) return undefined;
  const [name] = splitWord(trimmed.slice(start + 1, -2));
  return [line === trimmed ? `${line.slice(0, -2)}>` : line, `</${name}>`];
}

/** `key = <<MARKER` or `key <<MARKER` */
function hereDocument(line: string, at: Place): HereDocument | undefined {
  if (!line.includes('<<')) return undefined;
  const equals = line.indexOf('=');
  const readings = [splitWord(trimStart(line))];
  if (equals > 0) readings.unshift([line.slice(0, equals), trimStart(line.slice(equals + 1))]);
  const found = readings.find(([, value]) => value.startsWith('<<') && value !== '<<');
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
