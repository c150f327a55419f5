import { DEFAULT_COMMAND, DEFAULT_SETTINGS, DEFAULT_SUPERVISOR } from '../../model/defaults';
import type { Expected, NodeSpec, Settings, Window } from '../../model/spec';
import { madeFrom, sectionOf } from '../check/origins';
import type { NativeEntry, NativeSettings, NativeSupervisor } from '../schema/native';
import { buildCommand } from './command';
import { bound, defined, milliseconds } from './convert';
import { buildScript } from './script';

export function buildSettings(given: NativeSettings = {}): Settings {
  return defined({
    store: given.store,
    pidfile: given.pidfile,
    interval: milliseconds(given.interval, DEFAULT_SETTINGS.interval),
    daemon: given.daemon ?? DEFAULT_SETTINGS.daemon,
    log: given.log ?? (given.logfile === undefined ? DEFAULT_SETTINGS.log : 'file'),
    logfile: given.logfile,
    loglevel: given.loglevel,
    logname: given.logname ?? DEFAULT_SETTINGS.logname,
    onGiveUp: given.on_give_up ?? DEFAULT_SETTINGS.onGiveUp,
  });
}

/** `imposed` is the `expected` of the outermost supervisor that has one. */
export function buildNode(entry: NativeEntry, parent?: string, imposed?: Expected): NodeSpec {
  const path = parent === undefined ? entry.name : `${parent}/${entry.name}`;
  const placed = { name: entry.name, path, dependsOn: entry.depends_on ?? [] };
  const expected = imposed ?? (entry.expected === 'none' ? undefined : entry.expected);

  if ('children' in entry) {
    return {
      kind: 'supervisor',
      ...placed,
      strategy: entry.strategy ?? DEFAULT_SUPERVISOR.strategy,
      window: buildWindow(entry.window),
      adjustments: bound(entry.adjustments) ?? DEFAULT_SUPERVISOR.adjustments,
      children: entry.children.map((child) => buildNode(child, path, expected)),
    };
  }
  const placement = { ...placed, expected: expected ?? DEFAULT_COMMAND.expected };
  const service = 'command' in entry ? buildCommand(entry, placement) : buildScript(entry, placement);
  return madeFrom(service, sectionOf(entry));
}

function buildWindow(window: NativeSupervisor['window']): Window {
  if (window === undefined) return DEFAULT_SUPERVISOR.window;
  return typeof window === 'number' ? { cycles: window } : { period: milliseconds(parseFloat(window), 0) };
}
