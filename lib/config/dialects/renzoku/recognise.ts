import { openingOf } from '../../source/text';
import { SECTIONS } from './sections';

/** No Renzoku file has these at its top, and a native one, or a fragment for one to include, nearly always does. */
const NATIVE_SECTIONS = ['entry', 'simplevisor', '$schema'];
const NATIVE_ENTRY_KEYS = ['name', 'type', 'command', 'children'];

const BARE_WORD = /^[a-z]+(?:["'{]|\s+[^\s=:])/i;
const STEP_HEADER = /^[ \t]*step\b.*\{/im;
const APACHE_TAG = /^[ \t]*<(?:\/\w|entry\b|simplevisor\b|<include\s)/im;

const YAML_KEY = /^([ \t]*)["']?([\w$]+)["']?[ \t]*:/gm;
/** A comment, a string with any colon after it, or a bracket, in text that has lost its escapes. */
const JSON_PIECE = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"([^"\n]*)"(\s*:)?|[{}[\]]/g;

export function withoutLeadingComments(text: string): string {
  return openingOf(text, /^(?:#|\/\/)/);
}

// These only match patterns, so that a native file is not parsed twice and a broken one is still recognised.

export function looksLikeBlocks(opening: string): boolean {
  return (
    BARE_WORD.test(opening) && (/^watch\b/i.test(opening) || STEP_HEADER.test(opening)) && !APACHE_TAG.test(opening)
  );
}

export function looksLikeSections(opening: string): boolean {
  const top = new Set<string>();
  let hasFilter = false;
  for (const [, indentation, given = ''] of opening.matchAll(YAML_KEY)) {
    const key = given.toLowerCase();
    if (indentation) hasFilter ||= key === 'filter';
    else if (NATIVE_SECTIONS.includes(key) || NATIVE_ENTRY_KEYS.includes(key)) return false;
    else if (SECTIONS.includes(key)) top.add(key);
  }
  return top.size > 1 || (top.has('watch') && hasFilter);
}

/** A fileset is named by its key, where a native watch has a `name` within. */
export function looksLikeFilesets(opening: string): boolean {
  if (!/"(?:files|steps|filter)"/i.test(opening)) return false;
  let [found, hasPipeline, isNative] = [false, false, false];
  for (const { key, depth } of jsonKeys(opening)) {
    if (depth === 1) {
      if (NATIVE_SECTIONS.includes(key) || NATIVE_ENTRY_KEYS.includes(key)) return false;
      found ||= hasPipeline && !isNative;
      [hasPipeline, isNative] = [false, false];
    } else if (depth === 2) {
      hasPipeline ||= ['files', 'steps', 'filter'].includes(key);
      isNative ||= NATIVE_ENTRY_KEYS.includes(key);
    }
  }
  return found || (hasPipeline && !isNative);
}

function* jsonKeys(text: string): Generator<{ key: string; depth: number }> {
  let depth = 0;
  for (const [piece, key, colon] of text.replace(/\\./g, '').matchAll(JSON_PIECE)) {
    if (piece === '{' || piece === '[') depth++;
    else if (piece === '}' || piece === ']') depth--;
    else if (key && colon) yield { key: key.toLowerCase(), depth };
  }
}
