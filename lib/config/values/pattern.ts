import type { Pattern } from '../../model/argv';
import { messageOf } from '../../util/errors';
import { escapeRegExp } from '../../util/text';
import { refuse } from './value-error';

const MAX_PATTERN_CHARS = 16_384;

/** A comment, an escape, a whole class, the start of a special group, a repeat, or any one character. */
const TOKEN =
  /\(\?#[^)]*\)|\\U[\da-fA-F]{8}|\\[^]|\[\^?\]?(?:\\[^]|[^\]\\])*\]|\(\?P=\w+\)|\(\?(?:P<|[a-zA-Z-]+[:)]|[>(])?|(?:[*+?]|\{\d*,?\d*\})[+?]?|[^]/y;

const ANCHORS: Partial<Record<string, string>> = { '\\A': '(?<![^])', '\\Z': '(?![^])', '\\z': '(?![^])' };

/** Translates a regular expression from Python's syntax, which simplevisor takes, to JavaScript's. */
export function translatePattern(python: string): Pattern {
  if (python.length > MAX_PATTERN_CHARS) refuse(`keep it within ${MAX_PATTERN_CHARS} characters`);
  const flags = new Set<string>();
  let source = '';
  for (let offset = 0; offset < python.length;) {
    TOKEN.lastIndex = offset;
    const token = TOKEN.exec(python)?.[0] ?? '';
    offset += token.length;
    if (/^\(\?[aiLmsux]+\)$/.test(token)) for (const flag of token.slice(2, -1)) flags.add(flag);
    else if (flags.has('x') && token === '#') offset = `${python}\n`.indexOf('\n', offset);
    else if (!flags.has('x') || token.trim()) source += translateToken(token);
  }
  const pattern = { source, flags: ['i', 'm', 's'].filter((flag) => flags.has(flag)).join('') };
  try {
    new RegExp(pattern.source, pattern.flags);
  } catch (error) {
    refuse(`write a regular expression (${messageOf(error).split(': ').at(-1)})`);
  }
  return pattern;
}

export function literalPattern(text: string): Pattern {
  return { source: escapeRegExp(text), flags: '' };
}

function translateToken(token: string): string {
  if (token.startsWith('\\')) return ANCHORS[token] ?? translateEscape(token);
  if (token.startsWith('[')) return translateClass(token);
  if (token.startsWith('(?')) return translateGroup(token);
  if (/^[*+?{].*\+$/.test(token) && !token.startsWith('{}')) untranslatable(`the possessive repeat ${token}`);
  return token.replace(/^\{,/, '{0,');
}

function translateEscape(escape: string): string {
  if (escape === '\\a') return '\\x07';
  if (/^\\U./.test(escape)) {
    const code = parseInt(escape.slice(2), 16);
    return code <= 0x10ffff ? `(?:${literalPattern(String.fromCodePoint(code)).source})` : untranslatable(escape);
  }
  // JavaScript would silently match an unknown escape as the plain letter.
  return /\\[a-zA-Z]/.test(escape) && !/\\[bBdDsSwWfnrtvxu]/.test(escape) ? untranslatable(escape) : escape;
}

/** In Python a `]` that comes first is a member of the class. */
function translateClass(token: string): string {
  if (/^\[(?:\^?\])?$/.test(token)) refuse('close its [ with ]');
  return token.replace(/\\[^]/g, translateEscape).replace(/^(\[\^?)\]/, '$1\\]');
}

function translateGroup(token: string): string {
  if (token === '(?') return token;
  if (token === '(?P<') return '(?<';
  if (token.startsWith('(?#')) return '';
  if (token.startsWith('(?P=')) return `\\k<${token.slice('(?P='.length, -1)}>`;
  return untranslatable(`the group ${token}`);
}

function untranslatable(what: string): never {
  return refuse(`write it without ${what}, which has no JavaScript equivalent`);
}
