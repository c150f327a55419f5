import type { Settings } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { escapeRegExp } from '../util/text';

export type Redact = (text: string) => string;

const MIN_SUBSTRING_CHARS = 4;
/** A webhook's path, or a piece of it or of its query, that is this long is taken for a token. */
const MIN_TOKEN_CHARS = 8;
/** A path segment like `services` is not a token, and messages must still be able to use the word. */
const PLAIN_WORD = /^[a-z]{1,15}$/;

/** Redacts the settings' passwords in every form that a service could print or a server could echo. */
export function passwordRedactor(settings: Settings): Redact {
  const secrets = secretsIn(settings);
  if (secrets.length === 0) return (text) => text;
  const pattern = new RegExp(secrets.map(patternFor).join('|'), 'gu');
  return (text) => text.replace(pattern, '***');
}

/**
 * Takes the settings' passwords out of a config's text, which still loads and gives the same tree. So one that the tree
 * has too is left, and a short one, which may be any word, goes only where it follows its key.
 */
export function passwordBlanker(settings: Settings, root: NodeSpec): Redact {
  const secrets = secretsIn(settings);
  const tree = secrets.length > 0 ? JSON.stringify(root) : '';
  const patterns = secrets
    .filter((secret) => !tree.includes(JSON.stringify(secret).slice(1, -1)))
    .map((secret) => {
      const before = secret.length < MIN_TOKEN_CHARS ? '(?<=(?:password|PASSWORD)\\W{1,8})' : '';
      return `${before}${escapeRegExp(secret)}(?![\\w-]|["']?[ \\t]*[:=])`;
    });
  if (patterns.length === 0) return (text) => text;
  const pattern = new RegExp(patterns.join('|'), 'g');
  return (text) => text.replace(pattern, (secret) => (secret.startsWith('/') ? '/hidden' : 'hidden'));
}

/** The longest come first. */
function secretsIn({ notify, http = [], ctl, cluster }: Settings): string[] {
  const { user = '', password = '' } = notify?.smtp?.login ?? {};
  const secrets = [
    ...(password ? [password, base64(password), base64(`\0${user}\0${password}`)] : []),
    ...(notify?.webhook ? secretsOf(new URL(notify.webhook)) : []),
    ...http.map(({ credentials }) => credentials?.password),
    ctl?.password,
    cluster?.password,
  ].flatMap((secret) => secret || []);
  return secrets.sort((a, b) => b.length - a.length);
}

function secretsOf({ username, password, pathname, searchParams }: URL): string[] {
  const [user, pass] = [decodeURIComponent(username), decodeURIComponent(password)];
  const segments = pathname.split('/').filter((segment) => !PLAIN_WORD.test(segment));
  const tokens = [pathname, ...segments, ...searchParams.values()].filter(({ length }) => length >= MIN_TOKEN_CHARS);
  // A user with no password is a token too.
  return user || pass ? [pass || user, base64(`${user}:${pass}`), ...tokens] : tokens;
}

/** A very short secret matches only as a whole word. Otherwise it could be guessed from the gaps in other words. */
function patternFor(secret: string): string {
  const spelt = [...secret].map(anySpelling).join('');
  return secret.length < MIN_SUBSTRING_CHARS ? `(?<![\\p{L}\\p{N}])${spelt}(?![\\p{L}\\p{N}])` : spelt;
}

/** A pattern for a character as it is, or URL-encoded. */
function anySpelling(character: string): string {
  const encoded = Buffer.from(character).toString('hex').replace(/../g, '%$&');
  const spellings = new Set([encoded, encoded.toUpperCase(), escapeRegExp(character)]);
  return `(?:${[...spellings].join('|')})`;
}

function base64(text: string): string {
  return Buffer.from(text).toString('base64');
}
