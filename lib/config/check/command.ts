import { commandKeys } from '../schema/keys';
import type { CommandKeys, NativeCommand } from '../schema/native';
import { SINK_WORDS } from '../schema/values';
import { type Mapping, placeOf } from '../source/ast';
import { oneOf, type Problems, quote } from '../source/problems';
import { ValueError, refuse } from '../values/value-error';
import { shellWords } from '../values/words';
import { checkFileset } from './fileset';
import { sectionOf } from './origins';
import { absolutePaths } from './paths';
import { checkPlumbing } from './stdio';
import { checkSection } from './section';

export function checkCommand(entry: Mapping, problems: Problems): NativeCommand {
  const { shell, ...keys } = checkSection(commandKeys, entry, problems);
  const paths = checkCommandKeys(keys, entry, problems);
  const shellIsWrong = entry.fields.has('shell') && problems.hasErrorAt(placeOf(entry, 'shell'));
  const complain = (message: string): void => problems.error(placeOf(entry, 'command'), message);
  const command = shellIsWrong ? [] : argvOf(keys.command, shell, complain);
  const written = keys.watch && sectionOf(keys.watch);
  if (keys.watch && written) keys.watch = checkFileset(keys.watch, written, problems);
  return { name: '', ...keys, ...paths, command, directory: paths.directory ?? entry.at.source.directory };
}

type Paths = Pick<CommandKeys, 'directory' | 'env_file' | 'pidfile' | 'stdout' | 'stderr'>;

/** The rules between the keys that a watch's steps have too. Returns the paths among them, made absolute. */
export function checkCommandKeys(keys: CommandKeys, entry: Mapping, problems: Problems): Paths {
  const complain = (key: string, message: string): void => problems.error(placeOf(entry, key), message);
  const isWrong = (key: string): boolean => entry.fields.has(key) && problems.hasErrorAt(placeOf(entry, key));

  for (const key of ['window', 'adjustments']) {
    if (key in keys) complain(key, `${key} is a key of a supervisor, move it there or set instances`);
  }
  const neverEnds =
    (keys.restart_policy ?? 'permanent') === 'permanent' && (keys.start_retries ?? 'unlimited') === 'unlimited';
  if (keys.significant && neverEnds && !isWrong('restart_policy') && !isWrong('start_retries')) {
    complain(
      'significant',
      'significant has no effect on a service that always restarts, set restart_policy or start_retries',
    );
  }
  const { initial = 0, max = Infinity } = keys.backoff ?? {};
  if (initial > max) complain('backoff', 'backoff.initial is longer than backoff.max, shorten it');
  checkProbe(entry, 'ready', ['tcp', 'http', 'exec', 'log'], problems);
  checkProbe(entry, 'health', ['tcp', 'http', 'exec'], problems);

  const files = (['stdout', 'stderr'] as const).filter((key) => isFile(keys[key]));
  if (keys.logs && keys.stdout !== undefined && keys.stderr !== 'separate' && files.length === 0) {
    problems.warn(placeOf(entry, 'logs'), 'logs has no effect when no output goes to a file, remove it');
  }
  checkPlumbing(keys, entry, problems);
  return absolutePaths(keys, ['directory', 'env_file', 'pidfile', ...files], entry);
}

function isFile(sink: string | undefined): boolean {
  return sink !== undefined && ![...SINK_WORDS, 'stdout', 'separate'].includes(sink);
}

function argvOf(
  command: CommandKeys['command'],
  shell: boolean | undefined,
  complain: (text: string) => void,
): string[] {
  if (typeof command !== 'string') {
    if (command && shell) complain('command cannot be a list when shell is set, write it as one string');
    return command ?? [];
  }
  if (shell) return ['/bin/sh', '-c', command];
  try {
    const words = shellWords(command);
    return words[0] ? words : refuse('start it with a program');
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    complain(`command cannot be ${quote(command)}, ${error.message}`);
    return [];
  }
}

function checkProbe(entry: Mapping, key: string, checks: readonly string[], problems: Problems): void {
  const probe = entry.fields.get(key);
  if (!probe || (probe.kind !== 'mapping' && problems.hasErrorAt(probe.at))) return;
  const given = checks.filter((check) => probe.kind === 'mapping' && probe.fields.has(check));
  if (given.length !== 1) {
    problems.error(probe.at, `${key} has ${given.join(' and ') || 'nothing to try'}, give it one of ${oneOf(checks)}`);
  }
}
