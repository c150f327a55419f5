import type { CommandKeys } from '../schema/native';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';

type Name = keyof CommandKeys;

const FOR_SERVICES = 'remove one of them';

/** The keys that a scheduled job cannot have, each with the cure. */
const CONFLICTS: Partial<Record<Name, string>> = {
  restart_policy: 'remove it, since a failed run waits for the next one',
  start_retries: 'remove it, since a failed run waits for the next one',
  autostart: 'remove it, or use restart_at with restart_if_down for what also runs at start-up',
  restart_at: 'remove it, or use run_timeout to end a long run',
  significant: 'remove it, since a scheduled job never ends for good',
  overlap: 'remove it, since the runs of a job never overlap',
  start_grace: FOR_SERVICES,
  ready: FOR_SERVICES,
  watch: FOR_SERVICES,
  socket: FOR_SERVICES,
  listener: FOR_SERVICES,
};

/** A supervisor's `defaults` serve jobs and services alike, so each takes only those that mean something for it. */
export function fittingDefaults(own: CommandKeys, defaults: CommandKeys | undefined): CommandKeys | undefined {
  if (!defaults) return undefined;
  const keys = { ...defaults, ...own };
  const unfit: string[] = [...conflictsIn(keys), ...idleIn(keys)];
  return Object.fromEntries(Object.entries(defaults).filter(([name]) => !unfit.includes(name)));
}

export function checkTimetable(keys: CommandKeys, entry: Mapping, problems: Problems): void {
  for (const name of conflictsIn(keys))
    problems.error(placeOf(entry, name), `${name} does not go with schedule, ${CONFLICTS[name]}`);
  // An expression that was refused has an error of its own.
  if (['schedule', 'restart_at'].some((name) => entry.fields.has(name) && !(name in keys))) return;
  for (const name of idleIn(keys)) {
    const needed = name === 'restart_if_down' ? 'restart_at' : 'schedule or restart_at';
    problems.warn(placeOf(entry, name), `${name} has no effect without ${needed}, remove it`);
  }
}

function conflictsIn(keys: CommandKeys): Name[] {
  if (keys.schedule === undefined) return [];
  // A value that says what `schedule` implies is no conflict.
  const isImplied = (value: unknown): boolean => !value || value === 'temporary' || value === 'fatal';
  return (Object.keys(CONFLICTS) as Name[]).filter((name) => !isImplied(keys[name]));
}

function idleIn(keys: CommandKeys): Name[] {
  if (keys.restart_at !== undefined && keys.schedule === undefined) return [];
  const idle: Name[] = keys.schedule === undefined ? ['restart_if_down', 'timezone', 'catch_up'] : ['restart_if_down'];
  return idle.filter((name) => keys[name] !== undefined);
}
