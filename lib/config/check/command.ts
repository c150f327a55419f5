import { commandKeys } from '../schema/command';
import { instanceBudgetKeys } from '../schema/entry';
import type { CommandKeys, NativeCommand } from '../schema/native';
import { healthChecks, readyChecks } from '../schema/probes';
import { type Mapping, placeOf } from '../source/ast';
import { oneOf, type Problems } from '../source/problems';
import { argvOf, withExec } from './argv';
import { checkHooks } from './hooks';
import { checkNodeKeys } from './node';
import { originOf, sectionOf, wasGiven } from './origins';
import { checkOverlap } from './overlap';
import { checkSection } from './section';
import { checkStdio, usesLogs } from './stdio';
import { checkTimetable, fittingDefaults } from './timetable';

export function checkCommand(entry: Mapping, problems: Problems, defaults?: CommandKeys): NativeCommand {
  const own = checkSection(commandKeys, entry, problems);
  // A list has no use for a shell, so it may stand among commands that get one by default.
  const { shell, ...keys } = withDefaults(
    own,
    fittingDefaults(own, Array.isArray(own.command) ? { ...defaults, shell: undefined } : defaults),
  );
  checkCommandKeys(keys, entry, problems);
  checkTimetable(keys, entry, problems);
  checkOverlap(keys, entry, problems);
  const hooks = checkHooks(keys, own.shell ?? defaults?.shell, entry, problems);
  const shellIsWrong = entry.fields.has('shell') && problems.hasErrorAt(placeOf(entry, 'shell'));
  const complain = (message: string): void => problems.error(placeOf(entry, 'command'), message);
  const command = shellIsWrong ? [] : argvOfCommand(keys, shell, complain);
  const written = keys.watch && sectionOf(keys.watch);
  if (keys.watch && written) checkFileset(keys.watch, written, problems);
  return { name: '', ...keys, ...hooks, command, directory: keys.directory ?? entry.at.source.directory };
}

export function withDefaults<Keys extends CommandKeys>(own: Keys, defaults: CommandKeys | undefined): Keys {
  if (!defaults) return own;
  return { ...defaults, ...own, ...(own.env && defaults.env && { env: { ...defaults.env, ...own.env } }) };
}

/** Checks the rules between the keys that commands and a watch's steps both have. */
export function checkCommandKeys(keys: CommandKeys, entry: Mapping, problems: Problems): void {
  const complain = (key: string, message: string): void => problems.error(placeOf(entry, key), message);
  const isWrong = (key: string): boolean => entry.fields.has(key) && problems.hasErrorAt(placeOf(entry, key));

  for (const key of [...Object.keys(instanceBudgetKeys), 'on_give_up', 'auto_shutdown']) {
    if (key in keys) complain(key, `${key} is a key of a supervisor, move it there or set instances`);
  }
  const { start_retries: retries } = commandKeys.entries;
  const maxRetries = keys.start_retries === undefined ? retries.default : retries.toSpec(keys.start_retries);
  const neverEnds = alwaysRestarts(keys) && maxRetries === Infinity;
  if (keys.significant && neverEnds && !keys.schedule && !isWrong('restart_policy') && !isWrong('start_retries')) {
    complain(
      'significant',
      'significant has no effect on a service that always restarts, set restart_policy or start_retries',
    );
  }
  const { initial = 0, max = Infinity } = keys.backoff ?? {};
  if (initial > max) complain('backoff', 'backoff.initial is longer than backoff.max, shorten it');
  checkProbes(entry, problems);
  for (const key of ['ready', 'health'] as const) {
    const probe = keys[key];
    const urlWasRefused = probe && probe.http === undefined && wasGiven(probe, 'http');
    if (probe?.ca !== undefined && !urlWasRefused && !/^https:/i.test(probe.http ?? '')) {
      problems.warn(originOf(probe, 'ca'), `${key}.ca has no effect without an https:// URL, remove it`);
    }
  }

  if (entry.fields.has('logs') && keys.logs && !usesLogs(keys)) {
    problems.warn(placeOf(entry, 'logs'), 'logs has no effect when no output goes to a file, remove it');
  }
  checkStdio(keys, entry, problems);
  checkNodeKeys(keys, entry, problems);
}

export function checkFileset(keys: { files?: string[] }, section: Mapping, problems: Problems): void {
  const at = placeOf(section, 'files');
  const wasRefused = section.fields.has('files') && !keys.files;
  if (!keys.files?.length && !wasRefused) problems.error(at, 'there are no files to watch, give at least one glob');
}

export function alwaysRestarts({ restart_policy = commandKeys.entries.restart_policy.default }: CommandKeys): boolean {
  return restart_policy === 'permanent';
}

function argvOfCommand(
  { command = [], socket }: CommandKeys,
  shell: boolean | undefined,
  complain: (text: string) => void,
): string[] {
  const isList = typeof command !== 'string';
  if (isList && shell && command.length > 0)
    complain('command cannot be a list when shell is set, write it as one string');
  return argvOf(
    'command',
    !isList && shell && socket?.pass === 'systemd' ? withExec(command, complain) : command,
    shell,
    complain,
  );
}

/** Nothing is tried for these checks, since the program reports by itself. */
const UNUSED_WITH: Partial<Record<string, readonly string[]>> = {
  notify: ['interval', 'failures'],
  message: ['failures'],
  listening: ['failures'],
  watchdog: ['interval', 'timeout', 'failures'],
};

export function checkProbes(section: Mapping, problems: Problems): void {
  checkProbe(section, 'ready', Object.keys(readyChecks), problems);
  checkProbe(section, 'health', Object.keys(healthChecks), problems);
}

function checkProbe(entry: Mapping, key: string, checks: readonly string[], problems: Problems): void {
  const probe = entry.fields.get(key);
  if (!probe || (probe.kind !== 'mapping' && problems.hasErrorAt(probe.at))) return;
  const given = checks.filter((check) => probe.kind === 'mapping' && probe.fields.has(check));
  if (given.length !== 1) {
    problems.error(probe.at, `${key} has ${given.join(' and ') || 'nothing to try'}, give it one of ${oneOf(checks)}`);
  }
  if (probe.kind !== 'mapping' || given.length !== 1) return;
  const [check = ''] = given;
  for (const unused of (UNUSED_WITH[check] ?? []).filter((name) => probe.fields.has(name)))
    problems.error(placeOf(probe, unused), `${key}.${unused} has no effect with ${check}, remove it`);
}
