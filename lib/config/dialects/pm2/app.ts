import { homedir } from 'node:os';
import { resolvePath } from '../../../util/links';
import { shown } from '../../check/section';
import { isNothing, type Located, mapFields, mapItems, type Mapping, type Place } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { type Data, plainData } from '../../source/plain-data';
import { nearest, quote, refuseNuls } from '../../source/problems';
import { ValueError } from '../../values/value-error';
import { type AppKey, KNOWN_KEYS, meaningOf } from './keys';
import type { Unsupported } from './unsupported';
import { text } from './values';

/** An app of the file, with its keys under their main names. A wrong value is reported, and reads as absent. */
export class App {
  /** The `env_NAME` sections, by name. */
  readonly profiles = new Map<string, Located>();
  /** The keys of ours that were added to it. */
  readonly additions = new Map<string, Located>();
  /** Its working folder. Relative paths start there, and it starts from where we were called. */
  readonly folder: string;
  private readonly given = new Map<AppKey, { readonly typed: string; readonly node: Located }>();

  constructor(
    private readonly section: Mapping,
    readonly context: LoadContext,
    private readonly unsupported: Unsupported,
  ) {
    refuseNuls(section, context.problems);
    for (const [typed, node] of section.fields) if (!isNothing(node)) this.sort(typed, node);
    this.folder = this.absolute(this.get('cwd', text) ?? '', context.launch().cwd);
  }

  has(key: AppKey): boolean {
    return this.given.has(key);
  }

  /** `read` throws a `ValueError` for what it refuses. */
  get<Value>(key: AppKey, read: (data: Data) => Value): Value | undefined {
    const given = this.given.get(key);
    return given && this.read(given.typed, given.node, read);
  }

  read<Value>(key: string, node: Located, read: (data: Data) => Value): Value | undefined {
    try {
      return read(plainData(node));
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      return this.context.problems.error(node.at, `${key} cannot be ${shown(node)}, ${error.message}`);
    }
  }

  /** Resolves a path, with `~` for the home folder. */
  absolute(path: string, folder = this.folder): string {
    return resolvePath(
      folder,
      path.replace(/^~(?=\/|$)/, () => this.context.env.HOME ?? homedir()),
    );
  }

  /** A variable by which pm2 itself is set up. */
  variable(name: string): string | undefined {
    return this.context.env[name] ? this.context.envValue(name, this.placeOf()) : undefined;
  }

  warn(key: AppKey, message: string): void {
    this.context.problems.warn(this.placeOf(key), message);
  }

  leaveOut(key: AppKey, feature: string): void {
    this.unsupported.add(feature, this.placeOf(key));
  }

  /** Returns a new object each time, because an error silences all later ones at the same `Place` object. */
  placeOf(key?: AppKey): Place {
    return { ...((key && this.given.get(key)?.node) ?? this.section).at };
  }

  private sort(typed: string, node: Located): void {
    const meaning = meaningOf(typed, node.kind === 'mapping');
    const holdsVariables = meaning.is === 'profile' || (meaning.is === 'pm2' && meaning.key === 'env');
    if (holdsVariables && node.kind === 'scalar') {
      // pm2 accepts text here, and finds no variables in it.
      this.context.problems.warn(node.at, `${quote(typed)} is ignored, give it names, each with its value`);
    } else if (meaning.is === 'pm2') this.given.set(meaning.key, { typed, node });
    else if (meaning.is === 'profile') this.profiles.set(meaning.name, node);
    else if (meaning.is === 'ours') this.additions.set(typed, withReferences(node));
    else if (meaning.is === 'unsupported' && plainData(node) !== false) this.unsupported.add(typed, node.at);
    else if (meaning.is === 'unknown') {
      const meant = nearest(typed, KNOWN_KEYS);
      const cure = meant ? `did you mean ${meant}?` : 'remove it';
      this.context.problems.warn(node.at, `unknown key ${quote(typed)} is ignored, as by pm2, ${cure}`);
    }
  }
}

/** `${…}` is plain text to pm2, but in a key of ours it means what it does in our own files. */
export function withReferences(node: Located): Located {
  const at = { ...node.at, source: { ...node.at.source, hasReferences: true } };
  if (node.kind === 'scalar') return { ...node, at };
  return { ...(node.kind === 'list' ? mapItems(node, withReferences) : mapFields(node, withReferences)), at };
}
