import { type ConfigSource, list, type Located, type Mapping, mapping, type Place, scalar } from '../../source/ast';
import { limitDepth, limitServices, SizeMeter, VALUE_BYTES } from '../../source/limits';
import { addField, type Problems, quote } from '../../source/problems';
import { BlockLexer, type Token } from './tokens';

/** Their values are booleans and numbers, which the language does not let be quoted. */
const NEVER_QUOTED = ['enabled', 'ignore_status', 'error_status'];
const WORDS: readonly Token['kind'][] = ['bare', 'quoted'];
const ENDS: readonly Token['kind'][] = ['\n', ';', '}', 'end'];

/**
 * Parses `watch NAME { key = value; step NAME { … } }` into a section for each watch, with `name` and `steps` among its
 * keys. After a mistake it goes on at the next statement, so as to find the others.
 */
export class BlockParser {
  private readonly tokens: BlockLexer;
  private readonly size: SizeMeter;
  private token: Token;
  private readonly opened = { watch: 0, step: 0 };

  constructor(
    text: string,
    source: ConfigSource,
    private readonly problems: Problems,
  ) {
    this.tokens = new BlockLexer(text, source);
    this.size = new SizeMeter(problems);
    this.token = this.tokens.next();
  }

  watches(): Mapping[] {
    const watches: Mapping[] = [];
    while (this.skip('\n', ';') !== 'end') {
      const { at } = this.token;
      if (this.isKeyword('watch')) watches.push(this.watch(at));
      else if (this.take('}')) this.problems.error(at, 'this } closes nothing, remove it');
      else this.refuse('write watch NAME { … } here');
    }
    return watches;
  }

  private watch(at: Place): Mapping {
    const steps: Mapping[] = [];
    const watch = this.block('watch', at, steps);
    addField(watch, 'steps', list(steps, at), this.problems);
    return watch;
  }

  /** Reads a block from its keyword on. Only a block that may hold steps is given a list for them. */
  private block(kind: 'watch' | 'step', at: Place, steps?: Mapping[]): Mapping {
    this.advance();
    limitServices(++this.opened[kind], at, this.problems);
    const block = mapping(at, [['name', this.header(kind)]]);
    while (this.skip('\n', ';') !== 'end' && !this.isKeyword('watch')) {
      const start = this.token.at;
      if (this.take('}')) return block;
      if (!this.isKeyword('step')) this.setting(block);
      else if (steps) steps.push(this.block('step', start));
      else break;
    }
    this.problems.error(at, `this ${kind} is not closed, end it with }`);
    return block;
  }

  /** Reads a block's name and its opening brace, which may be on the next line. */
  private header(kind: string): Located {
    const name = this.take(...WORDS);
    const isValid = name && this.isAt('{', ...ENDS);
    const cure = name ? 'put a name with spaces or symbols in quotes' : `give the ${kind} a name`;
    const at = isValid ? name.at : this.complain(cure);
    while (!this.isAt('{', ...ENDS)) this.advance();
    this.skip('\n');
    if (!this.take('{') && isValid) this.problems.error(at, `this ${kind} is not opened, put { after its name`);
    return scalar(isValid ? name.text : '', at);
  }

  private setting(block: Mapping): void {
    const { text, at } = this.token;
    const key = text.toLowerCase();
    if (!this.take('bare')) this.refuse('write key = value here');
    else if (this.take('=')) addField(block, key, this.value(key, at), this.problems);
    else {
      this.problems.error(at, `${quote(text)} has no = after it, write key = value or step NAME { … }`);
      if (!block.fields.has(key)) block.fields.set(key, scalar('', at));
      this.skipStatement();
    }
  }

  /** A value that cannot be read stands at the place of its error, so that no later check complains of it again. */
  private value(key: string, at: Place): Located {
    const items: Located[] = [];
    do {
      if (this.isAt('quoted') && NEVER_QUOTED.includes(key)) return this.refuse(`write ${key} without quotes`);
      const item = this.take(...WORDS);
      const cure = items.length > 0 ? 'remove the comma, or end the line with \\ to go on' : `give ${key} a value`;
      if (!item) return this.refuse(cure);
      items.push(scalar(item.text, at));
    } while (this.take(','));
    if (!this.isAt(...ENDS)) return this.refuse('put text with spaces or symbols in quotes, and commas between items');
    return items.length === 1 && items[0] ? items[0] : list(items, at);
  }

  private refuse(cure: string): Located {
    const at = this.complain(cure);
    this.skipStatement();
    return scalar('', at);
  }

  private complain(cure: string): Place {
    const { kind, text, at } = this.token;
    const found = kind === 'end' ? 'the file ends' : kind === '\n' ? 'the line ends' : `found ${quote(text)}`;
    const unclosed = 'this quote is not closed, close it or end the line with \\ to go on';
    this.problems.error(at, kind === 'unclosed' ? unclosed : `${found}, ${cure}`);
    return at;
  }

  /** Skips the statement together with any block that it opens. */
  private skipStatement(): void {
    for (let depth = 0; !this.isAt('end') && (depth > 0 || !this.isAt(...ENDS)); this.advance()) {
      if (this.isAt('{')) limitDepth(++depth, this.token.at, this.problems);
      if (this.isAt('}')) depth--;
    }
  }

  private isKeyword(keyword: string): boolean {
    return this.isAt('bare') && this.token.text.toLowerCase() === keyword;
  }

  private isAt(...kinds: Token['kind'][]): boolean {
    return kinds.includes(this.token.kind);
  }

  private take(...kinds: Token['kind'][]): Token | undefined {
    return this.isAt(...kinds) ? this.advance() : undefined;
  }

  private skip(...kinds: Token['kind'][]): Token['kind'] {
    while (this.take(...kinds));
    return this.token.kind;
  }

  private advance(): Token {
    const passed = this.token;
    this.size.add(VALUE_BYTES, passed.at);
    this.token = this.tokens.next();
    return passed;
  }
}
