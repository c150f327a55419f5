import { isDeepStrictEqual } from 'node:util';
import { DEFAULT_OUTPUT } from '../../../model/defaults';
import type { Stream } from '../../../model/output-spec';
import * as is from '../../schema/values';
import type { Fields, SectionView } from '../../syntax/ini/section';

type RotationKeys = { readonly max_size: number | 'unlimited'; readonly backups: number | 'unlimited' };

interface StreamKeys {
  readonly stream: Stream;
  /** A path, `none` or `syslog`. It is undefined for supervisord's AUTO. */
  readonly sink?: string;
  readonly rotation?: RotationKeys;
  readonly alsoSyslog?: boolean;
  readonly capture?: number | 'unlimited';
  readonly events?: boolean;
}

const DEFAULT_ROTATION = { max_size: DEFAULT_OUTPUT.rotation.maxSize, backups: DEFAULT_OUTPUT.rotation.backups };
const BYTES = is.sizeLimit(0);
const BACKUPS = is.countLimit(0);

export function rotationOf(section: SectionView, logfileKey: string): RotationKeys {
  return {
    max_size: (section.get(`${logfileKey}_maxbytes`, BYTES) ?? DEFAULT_ROTATION.max_size) || 'unlimited',
    backups: section.get(`${logfileKey}_backups`, BACKUPS) ?? DEFAULT_ROTATION.backups,
  };
}

/** The native keys for a program's output. Relative paths start at `folder`. */
export function readOutput(section: SectionView, folder: string): Fields {
  const stdout = readStream(section, 'stdout', folder);
  const stderr = readStream(section, 'stderr', folder);
  const isListener = section.content.kind === 'eventlistener';
  const merged = section.get('redirect_stderr', is.flag);
  if (merged && isListener) section.error('redirect_stderr', 'a listener answers on stdout, remove redirect_stderr');
  if (merged && stderr.sink?.startsWith('/')) {
    section.warn('stderr_logfile', 'stderr_logfile has no effect beside redirect_stderr, remove one of the two');
  }
  if (isListener && stdout.capture) {
    section.warn('stdout_capture_maxbytes', 'stdout_capture_maxbytes has no effect in a listener, remove it');
  }

  const own = merged && !isListener ? undefined : stderr;
  const logs = unlessSame(stdout.rotation, DEFAULT_ROTATION);
  const having = (option: 'alsoSyslog' | 'events'): Stream[] | undefined => {
    const streams = [stdout, own].flatMap((keys) => (keys?.[option] ? keys.stream : []));
    return streams.length > 0 ? streams : undefined;
  };
  return {
    stdout: stdout.sink,
    stderr: own && (own.sink ?? 'separate'),
    logs: (stdout.rotation ?? own?.rotation) && { ...logs, mode: 'umask' },
    stderr_logs: unlessSame(own?.rotation, logs ?? DEFAULT_ROTATION),
    syslog: having('alsoSyslog'),
    log_events: having('events'),
    capture: { stdout: isListener ? undefined : stdout.capture, stderr: own?.capture },
  };
}

function readStream(section: SectionView, stream: Stream, folder: string): StreamKeys {
  const readSink = (text: string): string | undefined => {
    const word = text.toLowerCase();
    if (['none', 'off', ''].includes(word)) return 'none';
    if (word === 'auto') return undefined;
    return word === 'syslog' ? word : section.absolute(text, folder);
  };
  const syslog = section.get(`${stream}_syslog`, is.flag);
  const given = section.parse(`${stream}_logfile`, readSink, { twice: true });
  const sink = given === 'none' && syslog ? 'syslog' : given;
  const rotation = rotationOf(section, `${stream}_logfile`);
  return {
    stream,
    sink,
    rotation: sink === undefined || sink.startsWith('/') ? rotation : undefined,
    alsoSyslog: syslog && sink !== 'syslog',
    capture: section.get(`${stream}_capture_maxbytes`, BYTES) || undefined,
    events: section.get(`${stream}_events_enabled`, is.flag),
  };
}

function unlessSame(rotation: RotationKeys | undefined, fallback: RotationKeys): RotationKeys | undefined {
  return isDeepStrictEqual(rotation, fallback) ? undefined : rotation;
}
