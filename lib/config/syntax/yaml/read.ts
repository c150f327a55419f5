import type { CST, Document, ErrorCode, ParsedNode, YAMLMap } from 'yaml';
import {
  type ConfigSource,
  itemsOf,
  list,
  type Located,
  type Mapping,
  mapping,
  nothing,
  type Place,
  scalar,
} from '../../source/ast';
import { loadYaml } from '../../source/lazy';
import { limitDepth, SizeMeter, VALUE_BYTES } from '../../source/limits';
import { addField, type Problems, quote } from '../../source/problems';
import { prescan } from './prescan';

/**
 * Reads YAML as `Located` data. An alias shares its anchor's data but counts for its full size, so that
 * aliases which double at each level are refused without being built. Values stay text, unless `isTyped` is set.
 */
export function readYaml(text: string, source: ConfigSource, problems: Problems, { isTyped = false } = {}): Located {
  const { document, placeAt } = parseYaml(text, source, problems);
  const { isAlias, isMap, isScalar, isSeq } = loadYaml();
  const anchors = new Map<string, { value: Located; size: number }>();
  const meter = new SizeMeter(problems);

  function convert(node: ParsedNode | null, at: Place, besidesText = VALUE_BYTES): Located {
    if (isAlias(node)) {
      const cure = 'add one or put the text in quotes';
      const anchor =
        anchors.get(node.source) ??
        problems.abort(at, `no anchor ${quote(node.source)} comes before this alias, ${cure}`);
      meter.add(anchor.size, at);
      return { ...anchor.value, at };
    }
    const before = meter.total;
    const value = content(node, at);
    meter.add(besidesText + (value.kind === 'scalar' ? String(value.value).length : 0), at);
    if (node?.anchor) anchors.set(node.anchor, { value, size: meter.total - before });
    return value;
  }

  function content(node: ParsedNode | null, at: Place): Located {
    if (isMap(node)) return section(node, at);
    if (isSeq(node)) {
      // `!!omap` and `!!pairs` hold bare pairs, which have no range.
      if (node.items.some((item) => !item.range)) problems.abort(at, 'this tag has no use here, write a plain list');
      const items = node.items.map((item) => convert(item, placeAt(item.range[0])));
      return list(items, at);
    }
    if (!isScalar(node)) return nothing(at);
    const { value } = node;
    if (value === null) return nothing(at, node.source);
    return scalar(isTyped && (typeof value === 'number' || typeof value === 'boolean') ? value : node.source, at);
  }

  function section(node: YAMLMap.Parsed, at: Place): Mapping {
    const own = mapping(at);
    const merged: Located[] = [];
    for (const pair of node.items) {
      const keyAt = placeAt(pair.key.range[0]);
      const key = convert(pair.key, keyAt, 0);
      const value = convert(pair.value, keyAt);
      if (key.kind !== 'scalar') problems.error(keyAt, 'a key must be plain text, put quotes around it');
      else if (key.value === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') merged.push(value);
      else addField(own, String(key.value), value, problems);
    }
    for (const base of merged.flatMap(itemsOf)) {
      if (base.kind !== 'mapping') problems.error(base.at, '<< merges keys, give it an alias of a section');
      else for (const [key, value] of base.fields) if (!own.fields.has(key)) own.fields.set(key, value);
    }
    return own;
  }

  return convert(document.contents, placeAt(document.contents?.range[0] ?? 0));
}

interface ParsedYaml {
  readonly document: Document.Parsed;
  readonly placeAt: (offset: number) => Place;
}

const TAB_WIDTHS = [2, 4, 8];

const CURES: Partial<Record<ErrorCode, string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'line the keys up, and put quotes around a value that holds ": "',
  TAB_AS_INDENT: 'indent with spaces',
  TAG_RESOLVE_FAILED: 'put quotes around a value that starts with !',
};

function parseYaml(text: string, source: ConfigSource, problems: Problems): ParsedYaml {
  prescan(text, source, problems);
  const asTyped = parse(text, source, problems);
  const parsed = isValid(asTyped) ? asTyped : (parseWithoutTabs(text, source, problems) ?? asTyped);
  // Later errors nearly always follow from the first.
  const [error] = [...parsed.document.errors, ...parsed.document.warnings.filter(({ code }) => code in CURES)];
  if (!error) return parsed;
  const noBreak = /(?:^ *|[:-])\u00a0/m.exec(text);
  if (noBreak) problems.abort(parsed.placeAt(noBreak.index), 'YAML takes a no-break space for text, use a plain one');
  const cure = CURES[error.code] ?? 'check the indentation, quotes and brackets';
  return problems.abort(parsed.placeAt(error.pos[0]), `this is not YAML (${error.message.slice(0, 200)}), ${cure}`);
}

/** YAML forbids tabs as indentation. We accept them if every usual tab width that parses gives the same meaning. */
function parseWithoutTabs(text: string, source: ConfigSource, problems: Problems): ParsedYaml | undefined {
  if (!/^ *\t/m.test(text)) return undefined;
  const valid = TAB_WIDTHS.map((width) => parse(expandTabs(text, width), source, problems)).filter(isValid);
  const meanings = new Set(valid.map(({ document }) => document.toString({ verifyAliasOrder: false })));
  return meanings.size === 1 ? valid[0] : undefined;
}

function expandTabs(text: string, width: number): string {
  return text.replace(/^[ \t]+/gm, (indent) => {
    let column = 0;
    for (const character of indent) column += character === '\t' ? width - (column % width) : 1;
    return ' '.repeat(column);
  });
}

function isValid({ document }: ParsedYaml): boolean {
  return document.errors.length === 0;
}

function parse(text: string, source: ConfigSource, problems: Problems): ParsedYaml {
  const { Composer, Lexer, LineCounter, Parser } = loadYaml();
  const lines = new LineCounter();
  const placeAt = (offset: number): Place => {
    const { line, col } = lines.linePos(offset);
    return { source, line, column: col };
  };
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);

  // The parser is fed one lexeme at a time, so that deep nesting is refused before it is built.
  function* tokens(): Generator<CST.Token> {
    for (const lexeme of new Lexer().lex(text)) {
      yield* parser.next(lexeme);
      limitDepth(parser.stack.length, { source, line: lines.lineStarts.length }, problems);
    }
    yield* parser.end();
  }

  const { document, second } = withoutEnvironment(() => {
    // The `yaml` package's check for repeated keys takes quadratic time, so `readYaml` does that instead.
    const [document, second] = new Composer({ uniqueKeys: false }).compose(tokens(), true, text.length);
    return { document, second };
  });
  if (!document) return problems.abort({ source }, 'the file is empty, give it an entry');
  if (second && second.contents?.range[0] !== second.contents?.range[1]) {
    problems.abort(placeAt(second.range[0]), 'a second YAML document starts here, keep to one');
  }
  return { document, placeAt };
}

/** `yaml` reads $LOG_TOKENS at every token, which is slow. If that or $LOG_STREAM is set, it prints the config. */
function withoutEnvironment<Result>(run: () => Result): Result {
  const { env } = process;
  process.env = {};
  try {
    return run();
  } finally {
    process.env = env;
  }
}
