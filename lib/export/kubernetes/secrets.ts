import type { NativeConfig } from '../../config';
import { hasMark, leafAt, mapLeaves, markFor, type Trail, variablesIn } from './env-refs';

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

  function move(secret: string, trail: Trail, what = ''): string {
    if (hasMark(secret)) return secret;
    const name = names.get(secret) ?? unusedName(trail, taken);
    if (!names.has(secret)) moved.set(name, what + placeOf(native, trail));
    names.set(secret, name);
    taken.add(name);
    return markFor(name);
  }

  const once = mapLeaves(native, (leaf, trail) => {
    if (typeof leaf !== 'string' || leaf === '') return leaf;
    if (!hasMark(leaf) && isSecret(leaf, trail, native)) return move(leaf, trail);
    return leaf.replace(INSIDE, (_, ...[user, password, label, value = '']: (string | undefined)[]) => {
      const [, quote = '', secret = ''] = /^(["']?)(.*)\1$/s.exec(password ?? value) ?? [];
      return (user ?? label) + quote + move(secret, trail, 'the secret within ') + quote;
    });
  });
  // The same password may be handed to a service under any name.
  const twice = mapLeaves(once, (leaf, trail) => {
    const name = typeof leaf === 'string' && isHandedOn(trail) ? names.get(leaf) : undefined;
    return name === undefined ? leaf : markFor(name);
  });
  return { native: twice, moved };
}

function isSecret(text: string, trail: Trail, native: NativeConfig): boolean {
  const [parent = '', key = ''] = trail.slice(-2);
  if (parent === 'env' || parent === 'options') return SECRET_NAME.test(key);
  if (key === 'password' || key === 'webhook') return true;
  if (key === 'smtp') return text.includes('@');
  const before = leafAt(native, [...trail.slice(0, -1), String(Number(key) - 1)]);
  return SECRET_OPTION.test(before) && !text.startsWith('-');
}

/** A variable or an argument. */
function isHandedOn(trail: Trail): boolean {
  const [parent = '', key = ''] = trail.slice(-2);
  return parent === 'env' || (['command', 'run', 'exec'].includes(parent) && key !== '0');
}

function keysOf(trail: Trail): string[] {
  const own = trail.slice(Math.max(trail.lastIndexOf('children'), trail.lastIndexOf('steps'), 0) + 1);
  return own.filter((key) => !/^\d+$/.test(key));
}

function placeOf(native: NativeConfig, trail: Trail): string {
  const owners = trail.flatMap((key, depth) =>
    key === 'entry' || /^\d+$/.test(key) ? leafAt(native, [...trail.slice(0, depth + 1), 'name']) || [] : [],
  );
  return `${keysOf(trail).join('.')} of ${owners.join('/') || 'the settings'}`;
}

function unusedName(trail: Trail, taken: ReadonlySet<string>): string {
  const stem = ['simplevisor', ...keysOf(trail)].join('_').replace(/\W/g, '_').toUpperCase();
  let name = stem;
  for (let number = 2; taken.has(name); number++) name = `${stem}_${number}`;
  return name;
}
