import * as is from '../../schema/values';
import { quote } from '../../source/problems';
import type { Fields, SectionView } from '../../syntax/ini/section';
import { namesBuiltIn, namesPlugin } from '../../values/plugin';
import { refuse } from '../../values/value-error';

const DEFAULT_HANDLER = 'supervisor.dispatchers:default_handler';
const STDOUT_HANDLER = 'supervisor_stdout:event_handler';
/** Keys that listeners read from the file by themselves: supervisord-dependent-startup and ordered-startup-supervisord. */
const ADD_ON_KEYS = [
  'dependent_startup',
  'dependent_startup_wait_for',
  'dependent_startup_inherit_priority',
  'startinorder',
  'startnextafter',
];
const PROBE = ['tcp', 'http', 'exec', 'ca', 'interval', 'timeout', 'failures'];

export function readSocket(section: SectionView): Fields {
  if (section.content.kind !== 'fcgi-program') return {};
  section.require('socket');
  const listen = section.parse('socket', (text) =>
    /^unix:\/\/(?!\/)/.test(text) ? refuse('give an absolute path after unix://') : text,
  );
  const [chmod, chown] = [section.get('socket_mode', is.mode), section.get('socket_owner', is.owner)];
  const backlog = section.get('socket_backlog', is.count);
  if (listen?.startsWith('unix://')) {
    return { socket: { listen, chmod: chmod ?? '700', chown: chown ?? section.text('user'), backlog } };
  }
  for (const [key, value] of Object.entries({ socket_mode: chmod, socket_owner: chown })) {
    if (listen && value) section.error(key, `${key} is for a unix socket, remove it`);
  }
  return listen === undefined ? {} : { socket: { listen, backlog } };
}

export function readListener(section: SectionView): Fields {
  if (section.content.kind !== 'eventlistener') return {};
  section.require('events');
  const events = section.text('events')?.replace(/\bPROCESS_STATE_CHANGE\b/gi, 'PROCESS_STATE');
  const listener = {
    pool: section.content.label,
    events,
    buffer_size: section.get('buffer_size', is.count),
    // supervisord 4 counts characters. Given bytes, a childutils listener would wait for ever after non-ASCII text.
    len: section.text('len') ?? 'characters',
    result_handler: readResultHandler(section),
  };
  return events === undefined ? {} : { listener };
}

function readResultHandler(section: SectionView): string | undefined {
  const key = 'result_handler';
  const name = section.text(key);
  if (name === undefined || name === DEFAULT_HANDLER) return undefined;
  if (name === STDOUT_HANDLER) return 'builtin:print';
  if (namesBuiltIn(name)) return name;
  if (namesPlugin(name)) return section.path(key, section.placeOf(key).source.directory);
  const cure = `name a JavaScript one such as ./plugin.js:judge, or ${STDOUT_HANDLER} to print programs' output`;
  section.warn(key, `the Python plugin ${quote(name)} is skipped and every result is accepted, ${cure}`);
  return 'builtin:accept';
}

/** A key that has been looked up is not reported as unknown. */
export function allowAddOnKeys(section: SectionView): void {
  for (const key of ADD_ON_KEYS) section.raw(key);
}

/** Native keys that supervisord ignores, with `ready_tcp` for `ready.tcp`. They are checked as native ones. */
export function readAdditions(section: SectionView, base: Fields): Fields {
  const nested = (name: string, keys: readonly string[]): Fields =>
    Object.fromEntries(keys.map((key) => [key, section.text(`${name}_${key}`)]));
  const backoff = nested('backoff', ['initial', 'max']);
  return {
    syslog_tag: section.text('syslog_tag'),
    follow_pidfile: section.text('follow_pidfile'),
    nice: section.text('nice'),
    env_file: section.text('env_file'),
    ready: nested('ready', [...PROBE, 'log', 'notify']),
    health: nested('health', [...PROBE, 'watchdog']),
    limits: nested('limits', ['nofile', 'core', 'memory']),
    backoff: (backoff.initial ?? backoff.max) === undefined ? base.backoff : backoff,
    significant: section.text('significant'),
    leftovers: section.text('leftovers') ?? base.leftovers,
  };
}
