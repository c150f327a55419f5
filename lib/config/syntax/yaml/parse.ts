import type { CST, Document, ErrorCode } from 'yaml';
import type { Place, ConfigSource } from '../../source/ast';
import { loadYaml } from '../../source/lazy';
import { limitDepth } from '../../source/limits';
import type { Problems } from '../../source/problems';
import { prescan } from './prescan';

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

export function parseYaml(text: string, source: ConfigSource, problems: Problems): ParsedYaml {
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
