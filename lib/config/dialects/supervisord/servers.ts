import * as is from '../../schema/values';
import type { Mapping } from '../../source/ast';
import { quote } from '../../source/problems';
import type { SectionView } from '../../syntax/ini/section';
import { checkServerUrl, isLocal } from '../../values/endpoint';
import { namesPlugin } from '../../values/plugin';
import { refuse } from '../../values/value-error';
import { readTls } from '../ini-tls';

interface Server {
  readonly block: Mapping;
  /** The server's URL as a client would name it. */
  readonly url: string;
  readonly isReadOnly?: boolean;
}

const FACTORY = 'supervisor.rpcinterface_factory';
const MAIN_INTERFACE = 'supervisor.rpcinterface:make_main_rpcinterface';

export function readUnixServer(section: SectionView, cwd: string): Server | undefined {
  section.require('file');
  const file = section.parse('file', (text) => section.absolute(text || refuse('give it a path'), cwd));
  const url = `unix://${file}`;
  const isReadOnly = section.get('read_only', is.flag);
  const fields = { ...loginOf(section), chmod: section.text('chmod') ?? '700', chown: section.text('chown') };
  const block = section.locate({ listen: url, ...fields, read_only: isReadOnly }, { listen: 'file' });
  return file ? { url, block, isReadOnly } : undefined;
}

export function readInetServer(section: SectionView): Server | undefined {
  section.require('port');
  const login = loginOf(section);
  const [tls, isReadOnly] = [readTls(section), section.get('read_only', is.flag)];
  return section.parse('port', (text) => {
    const [, host = '', port] = /^(?:(?:\*|(.*)):)?(\d+)$/.exec(text.toLowerCase()) ?? [];
    const listen = `tcp://${host}:${port ?? refuse('use a port, or host:port')}`;
    const auth = isLocal(listen) || login.username ? undefined : 'none';
    const block = section.locate({ listen, ...login, auth, tls, read_only: isReadOnly }, { listen: 'port' });
    return { block, url: `${tls ? 'https' : 'http'}://${host || 'localhost'}:${port}`, isReadOnly };
  });
}

/** The URL that programs are given. They may want to act, so a read-only server comes last. */
export function urlForPrograms(unix: readonly Server[], inet: readonly Server[]): string | undefined {
  const preferred = [...unix, ...inet.toReversed()];
  return (preferred.find(({ isReadOnly }) => !isReadOnly) ?? preferred[0])?.url;
}

/** An empty user name asks for no login. */
function loginOf(section: SectionView): { username?: string; password?: string } {
  const [username, password] = [section.text('username'), section.text('password')];
  if (section.raw('password') !== undefined) section.require('username');
  if (username && section.raw('password') === undefined) section.require('password');
  return username && password !== undefined ? { username, password } : {};
}

/** supervisord itself never reads this section, so nothing in it may keep the tree from starting. */
export function readCtl(section: SectionView, cwd: string): Mapping {
  const options = { optional: true };
  const text = (key: string): string | undefined => section.text(key, options) || undefined;
  const readUrl = (url: string): string => {
    if (url.startsWith('unix://')) return `unix://${section.absolute(url.slice('unix://'.length), cwd)}`;
    return checkServerUrl(url);
  };
  return section.locate({
    url: section.parse('serverurl', readUrl, options),
    ca: text('ca') && section.path('ca', section.placeOf('ca').source.directory, options),
    username: text('username'),
    password: text('password'),
    prompt: text('prompt'),
    history: section.path('history_file', cwd, options),
  });
}

/** Returns undefined for the built-in interface, and for one that we cannot run. */
export function readRpcInterface(section: SectionView): Mapping | undefined {
  const { label: namespace, values, defaults } = section.content;
  const keys = [...new Set([...defaults.keys(), ...values.keys()])].filter((key) => key !== FACTORY);
  for (const key of keys) section.raw(key);
  section.require(FACTORY);
  const factory = pluginOf(section, FACTORY, namespace === 'supervisor' ? MAIN_INTERFACE : undefined);
  if (!factory) return undefined;
  const options = Object.fromEntries(keys.map((key) => [key, section.text(key)]));
  return section.locate({ namespace, factory, options }, { factory: FACTORY });
}

function pluginOf(section: SectionView, key: string, builtIn?: string): string | undefined {
  const name = section.text(key);
  if (name === undefined || name === builtIn) return undefined;
  if (namesPlugin(name)) return section.path(key, section.placeOf(key).source.directory);
  section.warn(key, `the Python plugin ${quote(name)} is skipped, name a JavaScript one such as ./plugin.js:make`);
  return undefined;
}
