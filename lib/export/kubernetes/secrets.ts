import type { NativeConfig } from '../../config';
import { hasEnvRef, leafAt, mapLeaves, envRef, type KeyPath, variablesIn } from './env-refs';

const SECRET_WORD = '(?:pass(?:word|wd|phrase)?|secret|token|credentials?|(?:api|access|private|secret)[_-]?key)';
const SECRET_NAME = new RegExp(`(?:${SECRET_WORD}|[_-](?:key|pwd|auth))$`, 'i');
const SECRET_OPTION = new RegExp(`^--?[\\w.-]*${SECRET_WORD}$`, 'i');
/** What comes before a secret inside a longer text: a URL's user, `--password ` or `TOKEN=`. */
const INSIDE = new RegExp(
  `(://[^\\s:/@]*:)([^\\s/]+)(?=@)|((?:(?<![\\w-])--[\\w-]{0,40}${SECRET_WORD} +|${SECRET_WORD}=))` +
    `("[^"$][^"]*"|'[^']+'|[^\\s"'&;|$-][^\\s"'&;|]*)`,
  'gi',
);

interface WithoutSecrets {
  readonly native: NativeConfig;
  /** The variables that now stand for text of the config, each with the key that held it. */
  readonly moved: ReadonlyMap<string, string>;
}

/** Puts a reference in place of each password that is written in the config, and of whatever is named like one. */
export function withoutSecrets(native: NativeConfig): WithoutSecrets {
  const taken = new Set(variablesIn(native));
  const names = new Map<string, string>();
  const moved = new Map<string, string>();

  function move(secret: string, keyPath: KeyPath, what = ''): string {
    if (hasEnvRef(secret)) return secret;
    const name = names.get(secret) ?? unusedName(keyPath, taken);
    if (!names.has(secret)) moved.set(name, what + describeKey(native, keyPath));
    names.set(secret, name);
    taken.add(name);
    return envRef(name);
  }

  const once = mapLeaves(native, (leaf, keyPath) => {
    if (typeof leaf !== 'string' || leaf === '') return leaf;
    if (!hasEnvRef(leaf) && isSecret(leaf, keyPath, native)) return move(leaf, keyPath);
    return leaf.replace(INSIDE, (_, ...[user, password, label, value = '']: (string | undefined)[]) => {
      const [, quote = '', secret = ''] = /^(["']?)(.*)\1$/s.exec(password ?? value) ?? [];
      return (user ?? label) + quote + move(secret, keyPath, 'the secret within ') + quote;
    });
  });
  // The same password may be handed to a service under any name.
  const twice = mapLeaves(once, (leaf, keyPath) => {
    const name = typeof leaf === 'string' && isHandedOn(keyPath) ? names.get(leaf) : undefined;
    return name === undefined ? leaf : envRef(name);
  });
  return { native: twice, moved };
}

function isSecret(text: string, keyPath: KeyPath, native: NativeConfig): boolean {
  const [parent = '', key = ''] = keyPath.slice(-2);
  if (parent === 'env' || parent === 'options') return SECRET_NAME.test(key);
  if (key === 'password' || key === 'webhook') return true;
  if (key === 'smtp') return text.includes('@');
  const before = leafAt(native, [...keyPath.slice(0, -1), String(Number(key) - 1)]);
  return SECRET_OPTION.test(before) && !text.startsWith('-');
}

/** Whether the value reaches a service as a variable or an argument. */
function isHandedOn(keyPath: KeyPath): boolean {
  const [parent = '', key = ''] = keyPath.slice(-2);
  return parent === 'env' || (['command', 'run', 'exec'].includes(parent) && key !== '0');
}

function keysOf(keyPath: KeyPath): string[] {
  const own = keyPath.slice(Math.max(keyPath.lastIndexOf('children'), keyPath.lastIndexOf('steps'), 0) + 1);
  return own.filter((key) => !/^\d+$/.test(key));
}

function describeKey(native: NativeConfig, keyPath: KeyPath): string {
  const nodeNames = keyPath.flatMap((key, depth) =>
    key === 'entry' || /^\d+$/.test(key) ? leafAt(native, [...keyPath.slice(0, depth + 1), 'name']) || [] : [],
  );
  return `${keysOf(keyPath).join('.')} of ${nodeNames.join('/') || 'the settings'}`;
}

function unusedName(keyPath: KeyPath, taken: ReadonlySet<string>): string {
  const stem = ['simplevisor', ...keysOf(keyPath)].join('_').replace(/\W/g, '_').toUpperCase();
  let name = stem;
  for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`;
  return name;
}
