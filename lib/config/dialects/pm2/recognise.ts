import { openingOf } from '../../source/text';

/** A pm2 file has one of these at its top, or in the items of a list there. `command` is left out, since it is ours too. */
const MARKS = ['apps', 'pm2', 'static', 'script', 'exec', 'cmd'];
/** With one of these it is a config or a fragment of ours, in which the mark is a mistake. */
const NATIVE_KEYS = ['entry', 'children', 'include', 'command', 'control', 'steps'];

const ANY_MARK = new RegExp(`\\b(?:${MARKS.join('|')})["']?\\s*:`);
/** A comment, a string or a word with any colon after it, or a brace, in text that has lost its escapes. */
const LITERAL_PIECE = /\/\/.*|\/\*[^]*?(?:\*\/|$)|(?:"([^"\n]*)"|'([^'\n]*)'|([\w$]+))(\s*:)?|[{}]/g;
const YAML_KEY = /^([ \t]*(?:-[ \t]+)?(?:\{[ \t]*)?)["']?([\w$]+)["']?[ \t]*:([ \t]*(?:#.*)?\n)?/gm;

/** Whether it begins as JSON or JavaScript does. */
export function isBracketed(text: string): boolean {
  return /^(?:\/[/*]|\{|\[\s*[{/\]])/.test(openingOf(text, /^#/));
}

/** It only matches patterns, so that a file of ours is not parsed twice and a broken one is still recognised. */
export function looksLikeApps(opening: string): boolean {
  if (!ANY_MARK.test(opening)) return false;
  if (isBracketed(opening)) return areKeysOfApps(outerLiteralKeys(opening));
  return /^(?:---|%YAML|-\s|[\w"'$]+[ \t]*:)/.test(opening) && areKeysOfApps(outerYamlKeys(opening));
}

/** The same for what a file of code has exported. */
export function hasApps(data: unknown): boolean {
  const sections = [data].flat().filter((item) => typeof item === 'object' && item !== null);
  return areKeysOfApps(sections.flatMap((section) => Object.keys(section)));
}

function areKeysOfApps(keys: Iterable<string>): boolean {
  let isMarked = false;
  for (const key of keys) {
    if (NATIVE_KEYS.includes(key.toLowerCase())) return false;
    isMarked ||= MARKS.includes(key);
  }
  return isMarked;
}

function* outerLiteralKeys(text: string): Generator<string> {
  let depth = 0;
  for (const [piece, double, single, bare, colon] of text.replace(/\\./g, '').matchAll(LITERAL_PIECE)) {
    if (piece === '{') depth++;
    else if (piece === '}') depth--;
    else if (colon && depth === 1) yield double ?? single ?? bare ?? '';
  }
}

/** The opening has lost the indentation of its first line, so the outer keys are those with the least among the rest. */
function outerYamlKeys(opening: string): string[] {
  const keys: string[] = [];
  const outer = new Set<string>();
  let [least, opensSection] = [Infinity, false];
  for (const { 1: lead = '', 2: key = '', 3: lineEnd, index } of opening.matchAll(YAML_KEY)) {
    if (index === 0) {
      keys.push(key);
      opensSection = lineEnd !== undefined;
    } else if (opensSection && lead) {
      // This one is inside the first, and so is all that is indented as far.
      [least, opensSection] = [lead.length - 1, false];
    } else if (lead.length <= least) {
      if (lead.length < least) outer.clear();
      [least, opensSection] = [lead.length, false];
      outer.add(key);
    }
  }
  return [...keys, ...outer];
}
