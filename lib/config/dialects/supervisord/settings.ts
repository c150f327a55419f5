import * as is from '../../schema/values';
import type { Mapping } from '../../source/ast';
import type { Fields, SectionView } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';
import { readEnvironment } from './environment';
import { rotationOf } from './logs';

/** What `[supervisord]` and the servers hand down to every program. */
export interface Inheritance {
  /** The working folder that supervisord would have while it runs. */
  readonly folder: string;
  readonly environment: ReadonlyMap<string, string>;
  readonly stripAnsi?: boolean;
  readonly serverUrl?: string;
}

const LEVELS = new Map(Object.entries({ warn: 'warning', trace: 'debug', blather: 'debug' }));
const OUR_STDOUT = ['/dev/stdout', '/dev/fd/1', '/proc/self/fd/1'];
/** Logs are not put in these, because any user could plant a symbolic link there under a log's known name. */
const SHARED_FOLDERS = ['/tmp', '/var/tmp'];

export function levelNamed(name: string): string {
  return LEVELS.get(name.toLowerCase()) ?? name;
}

export function readSettings(section: SectionView): { settings: Mapping; inheritance: Inheritance } {
  const { cwd, daemon: asked } = section.content.context.launch();
  const nodaemon = section.get('nodaemon', is.flag) ?? false;
  const daemon = asked ?? !nodaemon;
  const directory = section.path('directory', cwd);
  const umask = section.get('umask', is.umask);
  for (const key of ['directory', 'umask']) {
    if (nodaemon && !daemon && section.raw(key) !== undefined) {
      section.warn(key, `${key} has no effect with nodaemon, as in supervisord; set it in each program`);
    }
  }
  const folder = (daemon && directory) || cwd;
  const logdir = section.path('childlogdir', folder);
  // `nocleanup` is checked but has no effect, since we never delete a log.
  section.get('nocleanup', is.flag);

  const fields = {
    daemon,
    pidfile: section.path('pidfile', cwd) ?? section.absolute('supervisord.pid', cwd),
    ...readLog(section, cwd),
    logdir: logdir && !SHARED_FOLDERS.includes(logdir) ? logdir : undefined,
    user: section.get('user', is.text),
    user_env: section.get('user_env', is.flag) ?? false,
    umask: daemon ? (umask ?? '022') : undefined,
    min_fds: minimumOf(section, 'minfds'),
    min_procs: minimumOf(section, 'minprocs'),
    identifier: section.text('identifier') || undefined,
    store: section.text('store'),
    interval: section.text('interval'),
    keep_holds: false,
    // A listener that ends a container often sends its signal again for each program that stops.
    on_second_signal: 'wait',
    log_phrases: 'supervisord',
  };
  const environment = readEnvironment(section, { twice: true });
  return {
    settings: section.locate(fields),
    inheritance: { folder, environment, stripAnsi: section.get('strip_ansi', is.flag) },
  };
}

function readLog(section: SectionView, cwd: string): Fields {
  const loglevel = section.parse('loglevel', levelNamed) ?? 'info';
  const log_echo = !section.get('silent', is.flag);
  const logs = rotationOf(section, 'logfile');
  if (section.text('logfile') === 'syslog') return { log: 'syslog', loglevel, log_echo };
  const logfile = section.path('logfile', cwd) ?? section.absolute('supervisord.log', cwd);
  if (OUR_STDOUT.includes(logfile)) return { log: 'stdout', loglevel };
  return logfile === '/dev/null' ? { log: 'null', loglevel, log_echo } : { logfile, logs, loglevel, log_echo };
}

function minimumOf(section: SectionView, key: string): number | undefined {
  return section.parse(key, (text) => (/^\d+$/.test(text) ? Number(text) || undefined : refuse('use a whole number')));
}
