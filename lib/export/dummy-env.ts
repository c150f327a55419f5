import { ConfigError, type Loaded } from '../config';
import { memoize } from '../util/memoize';

export type LoadWithEnv = (env: NodeJS.ProcessEnv) => Promise<Loaded>;

/** Two values that a variable could have. What differs between the two configs is what the variable stands for. */
export type ValuePair = readonly [string, string];

/** A pair for each kind of value that a key may ask for. Text comes first, as it fits most keys. */
function pairsFor(index: number): [ValuePair, ...ValuePair[]] {
  const [word, other] = [`standin${index}a`, `standin${index}b`];
  const [port, otherPort] = [`${41_000 + index}`, `${51_000 + index}`];
  return [
    [word, other],
    [port, otherPort],
    [`http://${word}`, `http://${other}`],
    [`https://${word}`, `https://${other}`],
    [`smtp://${word}`, `smtp://${other}`],
    [`tcp://localhost:${port}`, `tcp://localhost:${otherPort}`],
    ['true', 'false'],
    ['info', 'debug'],
    ['running', 'stopped'],
    ['TERM', 'INT'],
    ['@daily', '@weekly'],
    ['Europe/Zurich', 'Asia/Tokyo'],
  ];
}

/** Loads a config with made-up values for its variables, so that none has to be set and none can be printed. */
export class DummyEnv {
  readonly pairs = new Map<string, ValuePair>();

  /**
   * `isSet` holds the names in the real environment. `listed` holds those that a config in code can enumerate, since it
   * copies the environment rather than asking for one variable at a time.
   */
  constructor(
    private readonly loader: LoadWithEnv,
    private readonly isSet: ReadonlySet<string>,
    private readonly listed: readonly string[] = [],
  ) {}

  /** Finds values with which the config loads. Each variable takes the kind of value that leaves fewest mistakes. */
  async fit(known: NodeJS.ProcessEnv = {}): Promise<Loaded> {
    let best = await this.attempt(known);
    let index = 0;
    for (const name of this.pairs.keys()) {
      for (const pair of pairsFor(index++).slice(1)) {
        if (!(best instanceof ConfigError)) return best;
        const result = await this.attempt({ ...known, [name]: pair[0] });
        // A load that stops at a limit lists fewer mistakes only because it did not look for the rest.
        if (result instanceof ConfigError && (result.count >= best.count || result.overLimit)) continue;
        best = result;
        this.pairs.set(name, pair);
      }
    }
    if (!(best instanceof ConfigError)) return best;
    const named = this.named(best.message);
    const hint =
      named === best.message ? '' : '\nexport cannot leave that to a variable; write its value in the config';
    throw new ConfigError(named + hint);
  }

  async attempt(values: NodeJS.ProcessEnv = {}): Promise<Loaded | ConfigError> {
    const valueOf = (name: string): string =>
      values[name] ?? memoize(this.pairs, name, () => pairsFor(this.pairs.size)[0])[0];
    // A reference in the config tests that its variable exists, and gets a value. A dialect's plain read of an optional
    // variable gets one only if it is really set.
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
}
