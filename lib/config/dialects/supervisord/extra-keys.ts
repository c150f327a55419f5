import * as is from '../../schema/values';
import type { Fields, SectionView } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';
import { pluginOf } from './servers';

const DEFAULT_HANDLER = 'supervisor.dispatchers:default_handler';
const PROBE = ['tcp', 'http', 'exec', 'interval', 'timeout', 'failures'];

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
    result_handler: pluginOf(section, 'result_handler', DEFAULT_HANDLER),
  };
  return events === undefined ? {} : { listener };
}

/** Native keys that supervisord ignores, with `ready_tcp` for `ready.tcp`. They are checked as native ones. */
export function readAdditions(section: SectionView, base: Fields): Fields {
  const nested = (name: string, keys: readonly string[]): Fields =>
    Object.fromEntries(keys.map((key) => [key, section.text(`${name}_${key}`)]));
  const backoff = nested('backoff', ['initial', 'max']);
  return {
    env_file: section.text('env_file'),
    ready: nested('ready', [...PROBE, 'log']),
    health: nested('health', PROBE),
    limits: nested('limits', ['nofile', 'core', 'memory']),
    backoff: (backoff.initial ?? backoff.max) === undefined ? base.backoff : backoff,
    significant: section.text('significant'),
    leftovers: section.text('leftovers') ?? base.leftovers,
  };
}
