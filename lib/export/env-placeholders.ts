import { ConfigError, type Loaded } from '../config';

// A config is read with made-up values in place of the environment's, so none has to be set and none can be printed.

export type Loader = (env: NodeJS.ProcessEnv) => Promise<Loaded>;

/** Two values that a variable could have. What differs between the two configs is what the variable stands for. */
export type Pair = readonly [string, string];

/** One for each kind of value that a key may ask for. Text comes first, as it fits most. */
function pairsFor(index: number): [Pair, ...Pair[]] {
  const [word, other] = [`standin${index}a`, `standin${index}b`];
  const [port, otherPort] = [`${41_000 + index}`, `${51_000 + index}`];
  return [
    [word, other],
    [port, otherPort],
    [`http://${word}`, `http://${other}`],
    [`smtp://${word}`, `smtp://${other}`],
    [`tcp://localhost:${port}`, `tcp://localhost:${otherPort}`],
    ['true', 'false'],
    ['info', 'debug'],
    ['running', 'stopped'],
    ['TERM', 'INT'],
  ];
}

export class StandIns {
  /** By the variable's name, for those that the config has asked for. */
  readonly pairs = new Map<string, Pair>();

  /**
   * `isSet` holds the names in the real environment. `listed` are those that code gets, which takes a copy of the
   * environment rather than asking for one variable at a time.
   */
  constructor(
    private readonly loader: Loader,
    private readonly isSet: ReadonlySet<string>,
    private readonly listed: readonly string[] = [],
  ) {}

  /** Finds values with which the config loads, by trying each kind for as long as mistakes get fewer. */
  async fit(known: NodeJS.ProcessEnv = {}): Promise<Loaded> {
    let best = await this.attempt(known);
    let index = 0;
    for (const name of this.pairs.keys()) {
      for (const pair of pairsFor(index++).slice(1)) {
        if (!(best instanceof ConfigError)) return best;
        const result = await this.attempt({ ...known, [name]: pair[0] });
        if (mistakesIn(result) >= mistakesIn(best) || isOverLimit(result)) continue;
        best = result;
        this.pairs.set(name, pair);
      }
    }
    if (best instanceof ConfigError) throw new ConfigError(this.explain(best.message));
    return best;
  }

  async attempt(values: NodeJS.ProcessEnv = {}): Promise<Loaded | ConfigError> {
    const valueOf = (name: string): string => values[name] ?? this.pairOf(name)[0];
    // A reference asks whether its variable is there. A plain read is of one that a dialect can do without.
    const env = new Proxy<NodeJS.ProcessEnv>(
      {},
      {
        ownKeys: () => [...this.listed],
        getOwnPropertyDescriptor: (_, name: string) => ({ value: valueOf(name), enumerable: true, configurable: true }),
        get: (_, name: string) => (this.pairs.has(name) || this.isSet.has(name) ? valueOf(name) : undefined),
      },
    );
    try {
      return await this.loader(env);
    } catch (error) {
      if (error instanceof ConfigError) return error;
      throw error;
    }
  }

  /** Puts references in place of the made-up words in a message. */
  named(message: string): string {
    const names = [...this.pairs.keys()];
    return message.replace(/standin(\d+)a/g, (word, index: string) => {
      const name = names[Number(index)];
      return name === undefined ? word : `\${env.${name}}`;
    });
  }

  private pairOf(name: string): Pair {
    const pair = this.pairs.get(name) ?? pairsFor(this.pairs.size)[0];
    this.pairs.set(name, pair);
    return pair;
  }

  private explain(message: string): string {
    const named = this.named(message);
    return named === message
      ? message
      : `${named}\nexport cannot leave that to a variable; write its value in the config`;
  }
}

function mistakesIn(result: Loaded | ConfigError): number {
  return result instanceof ConfigError ? result.message.split('\n').length : 0;
}

/** A limit ends the reading, which only hides the other mistakes. */
function isOverLimit(result: Loaded | ConfigError): boolean {
  return result instanceof ConfigError && result.message.includes('the limit of');
}
