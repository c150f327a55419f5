import type { Config } from '../model/config';
import { nodesOf, servicesOf } from '../model/spec-tree';
import { EnvPlaceholders, piecesOf } from './env-placeholders';
import { type Redact, passwordRedactor } from './passwords';

const PASSWORD_IN_URL = /(:\/\/[^\s/:@]{0,256}:)[^\s/]{1,256}@/g;
/** The fields of events and statuses that hold our own messages, which may quote the config. */
const MESSAGE_FIELDS = ['reason', 'error'];
/** The fields that hold what a service wrote. */
const OUTPUT_FIELDS = ['output', 'answer', 'status_text'];

/** Takes passwords, and the environment values that a config expands or sets, out of what we serve. */
export class Redactor {
  private readonly words: EnvPlaceholders;
  private readonly values: EnvPlaceholders;
  private readonly passwordRedactors: readonly Redact[];
  /** Node paths are never redacted: they are served anyway, and messages would be unreadable without them. */
  private readonly paths: string;

  /** During a reload, pass both the old config and the new. */
  constructor(...configs: readonly Config[]) {
    // A machine's name often comes from a variable. It is served anyway, and reasons say by it where an entry runs.
    const isMachineName = (value: string): boolean => configs.some(({ settings }) => settings.cluster?.node === value);
    const values = configs.flatMap(valuesExpandedBy).filter((value) => !isMachineName(value));
    this.words = placeholdersFor([...values.flatMap(piecesOf), ...configs.flatMap(valuesSetBy)]);
    this.values = placeholdersFor(values);
    this.passwordRedactors = configs.map(({ settings }) => passwordRedactor(settings));
    this.paths = configs.flatMap(({ root }) => nodesOf(root).map(({ path }) => path)).join('\0');
  }

  /** For our own messages. An expanded value may have been split or escaped, so each of its words is redacted. */
  readonly message: Redact = (text) => this.redact(text, this.words);

  /** For services' output. Only whole values are redacted, or a log would lose every `http` and `true`. */
  readonly output: Redact = (text) => this.redact(text, this.values);

  /** Returns a redacted copy of events or statuses. */
  data<Data>(data: Data): Data {
    const replace = (key: string, value: unknown): unknown => {
      const redact = MESSAGE_FIELDS.includes(key)
        ? this.message
        : OUTPUT_FIELDS.includes(key)
          ? this.output
          : undefined;
      if (redact && Array.isArray(value)) return value.map(redact);
      return redact && typeof value === 'string' ? redact(value) : value;
    };
    return JSON.parse(JSON.stringify(data, replace)) as Data;
  }

  private redact(text: string, placeholders: EnvPlaceholders): string {
    // Values go first, since one with a password in it would no longer be found whole.
    const rest = placeholders.redact(text, (piece) => this.paths.includes(piece)).replace(PASSWORD_IN_URL, '$1***@');
    return this.passwordRedactors.reduce((left, redact) => redact(left), rest);
  }
}

function placeholdersFor(values: readonly string[]): EnvPlaceholders {
  return new EnvPlaceholders(Object.fromEntries(values.entries()), true);
}

function valuesExpandedBy({ expandedEnv, changes }: Config): string[] {
  const ofAdded = changes?.added.map(({ entry }) => entry.expandedEnv ?? {}) ?? [];
  return [expandedEnv, ...ofAdded].flatMap((variables) => Object.values(variables));
}

function valuesSetBy({ root }: Config): string[] {
  const values = servicesOf(root).flatMap((one) => (one.kind === 'command' ? Object.values(one.program.env) : []));
  return values.flatMap((value) => value ?? []);
}

const redactors = new WeakMap<Config, Redactor>();

export function redactorFor(config: Config): Redactor {
  const redactor = redactors.get(config) ?? new Redactor(config);
  redactors.set(config, redactor);
  return redactor;
}
