import { nodesOf, servicesOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import { EnvPlaceholders, piecesOf } from './env-placeholders';
import { type Redact, passwordRedactor } from './passwords';

const PASSWORD_IN_URL = /(:\/\/[^\s/:@]{0,256}:)[^\s/]{1,256}@/g;
/** The fields of events and statuses that hold words of ours, into which a config's text may have got. */
const MESSAGES = ['reason', 'error'];
/** Those that hold what a service wrote. */
const OUTPUTS = ['output', 'answer'];

/** Takes passwords, and the environment values that a config expands or sets, out of what we serve. */
export class Redactor {
  private readonly words: EnvPlaceholders;
  private readonly values: EnvPlaceholders;
  private readonly passwordHiders: readonly Redact[];
  /** Paths are served anyway, and a story with its names blotted out could not be read. */
  private readonly paths: string;

  /** Of one config, or of those on both sides of a reload. */
  constructor(...configs: readonly Config[]) {
    const values = configs.flatMap(({ expandedEnv }) => Object.values(expandedEnv));
    this.words = blanksFor([...values.flatMap(piecesOf), ...configs.flatMap(valuesSetBy)]);
    this.values = blanksFor(values);
    this.passwordHiders = configs.map(({ settings }) => passwordRedactor(settings));
    this.paths = configs.flatMap(({ root }) => nodesOf(root).map(({ path }) => path)).join('\0');
  }

  /** For text of ours. An expanded value may have been split or escaped on its way, so each word of it goes. */
  readonly message: Redact = (text) => this.hide(text, this.words);

  /** Whole expanded values alone, or a log would lose every `http` and `true`. */
  readonly output: Redact = (text) => this.hide(text, this.values);

  /** A copy of events or statuses. */
  data<Data>(data: Data): Data {
    const replace = (key: string, value: unknown): unknown => {
      const hide = MESSAGES.includes(key) ? this.message : OUTPUTS.includes(key) ? this.output : undefined;
      if (hide && Array.isArray(value)) return value.map(hide);
      return hide && typeof value === 'string' ? hide(value) : value;
    };
    return JSON.parse(JSON.stringify(data, replace)) as Data;
  }

  private hide(text: string, blanks: EnvPlaceholders): string {
    // Values go first, since one with a password in it would no longer be found whole.
    const rest = blanks.hide(text, (piece) => this.paths.includes(piece)).replace(PASSWORD_IN_URL, '$1***@');
    return this.passwordHiders.reduce((left, hide) => hide(left), rest);
  }
}

function blanksFor(values: readonly string[]): EnvPlaceholders {
  return new EnvPlaceholders(Object.fromEntries(values.entries()), true);
}

function valuesSetBy({ root }: Config): string[] {
  const values = servicesOf(root).flatMap((one) => (one.kind === 'command' ? Object.values(one.program.env) : []));
  return values.flatMap((value) => value ?? []);
}

const censors = new WeakMap<Config, Redactor>();

export function redactorFor(config: Config): Redactor {
  const censor = censors.get(config) ?? new Redactor(config);
  censors.set(config, censor);
  return censor;
}
