import type { CommandKeys } from '../schema/native';
import { stderrOf } from '../schema/stdio';
import { isFile } from '../schema/values';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';
import { parseEndpoint } from '../values/endpoint';
import { originOf, wasGiven } from './origins';
import { requireKeys } from './section';

/** Checks the rules between the keys that connect a command's stdin, stdout and stderr. */
export function checkStdio(keys: CommandKeys, entry: Mapping, problems: Problems): void {
  const { socket, listener, stdin } = keys;
  const stderr = stderrOf(keys);
  const complain = (key: string, message: string): void => problems.error(placeOf(entry, key), message);

  if (socket) {
    requireKeys(socket, 'socket', ['listen'], problems);
    if (socket.pass !== 'systemd' && (stdin || listener)) {
      complain('socket', `socket takes stdin, remove it or ${stdin ? 'stdin' : 'listener'}`);
    }
    if (socket.listen) checkSocketFile(socket, [socket.listen], problems);
  }
  if (keys.tty && listener) complain('tty', 'a terminal would echo and change the events of a listener, remove this');
  if (keys.tty && keys.follow_pidfile)
    complain('tty', 'a terminal ends with the first process, remove tty or follow_pidfile');
  if (listener) {
    requireKeys(listener, 'listener', ['events'], problems);
    if (stdin === 'none') complain('stdin', 'a listener reads its events from stdin, remove this');
    if (stderr === 'stdout') complain('stderr', 'a listener answers on stdout, send stderr somewhere else');
    if (keys.capture?.stdout) complain('capture', 'a listener answers on stdout, capture only its stderr');
    if (keys.log_events?.includes('stdout')) {
      problems.warn(placeOf(entry, 'log_events'), 'a listener answers on stdout, which makes no log events, remove it');
    }
  }
  if (keys.syslog_tag !== undefined && !keys.syslog?.length && ![keys.stdout, stderr].includes('syslog')) {
    problems.warn(placeOf(entry, 'syslog_tag'), 'syslog_tag has no effect when no output goes to syslog, remove it');
  }
  checkJsonKeys(keys, problems);
  if (stderr !== 'stdout') return;
  const aboutStderr = {
    stderr_logs: keys.stderr_logs,
    capture: keys.capture?.stderr,
    syslog: keys.syslog?.join() === 'stderr',
    log_events: keys.log_events?.join() === 'stderr',
  };
  for (const [key] of Object.entries(aboutStderr).filter(([, given]) => given)) {
    problems.warn(placeOf(entry, key), `${key} has no effect on stderr while that goes to stdout, set stderr`);
  }
}

/** Whether its `logs` do anything. A time or JSON is also written to our own output. */
export function usesLogs({ stdout, stderr, combined_log, logs }: CommandKeys): boolean {
  if (stdout === undefined || stderr === 'separate' || [stdout, stderr, combined_log].some(isFile)) return true;
  return [stdout, stderr].includes('inherit') && Boolean(logs?.timestamps || logs?.json);
}

function checkJsonKeys({ logs, stderr_logs }: CommandKeys, problems: Problems): void {
  for (const [name, section] of Object.entries({ logs, stderr_logs })) {
    if (!section || (section.json ?? logs?.json)) continue;
    for (const key of (['fields', 'time_field'] as const).filter((key) => section[key] !== undefined)) {
      problems.warn(originOf(section, key), `${name}.${key} has no effect on plain lines, set json: true or remove it`);
    }
  }
}

export function checkSocketFile(section: object, addresses: readonly string[], problems: Problems): void {
  if (addresses.some((address) => parseEndpoint(address).kind === 'unix')) return;
  for (const key of ['chmod', 'chown'].filter((key) => wasGiven(section, key))) {
    problems.error(originOf(section, key), `${key} is for a unix socket, remove it`);
  }
}
