import { originOf } from './check/origins';
import type { NativeConfig, NativeEntry, NativeSupervisor } from './schema/native';
import { supervisorKeys } from './schema/supervisor';
import { describe } from './source/problems';

/**
 * Says that one bad command would stop all the others, unless the config has chosen a budget or what follows it. The
 * cure differs with the root's strategy, since only `one_for_one` can isolate a child.
 */
export function stopAllWarning({ simplevisor, entry: root }: NativeConfig): string | undefined {
  const commands = commandsIn(root);
  if (!isSupervisor(root) || commands < 2 || simplevisor?.on_give_up || !escalatesUnsaid(root)) return undefined;
  const { strategy = supervisorKeys.entries.strategy.default, name } = root;
  const cure =
    strategy === 'one_for_one'
      ? `give ${name} "on_give_up: isolate" to keep the rest running`
      : `give ${name} "adjustments: unlimited" to keep restarting them`;
  const risk = `one command that keeps failing would stop all ${commands}`;
  return describe(originOf(root), `${risk}, ${cure}, or "on_give_up: escalate" if that is meant`);
}

/** Whether a crash loop at or below this entry climbs through it with nothing but defaults on the way. */
function escalatesUnsaid(entry: NativeEntry): boolean {
  if ('command' in entry) {
    const neverRestarts = entry.restart_policy === 'temporary' || entry.restart_policy === 'fatal';
    return !neverRestarts && !entry.disabled;
  }
  if (!isSupervisor(entry) || entry.restart_policy === 'temporary') return false;
  return (entry.window ?? entry.adjustments ?? entry.on_give_up) === undefined && entry.children.some(escalatesUnsaid);
}

function commandsIn(entry: NativeEntry): number {
  if (!isSupervisor(entry)) return 'command' in entry ? 1 : 0;
  return entry.children.reduce((sum, child) => sum + commandsIn(child), 0);
}

function isSupervisor(entry: NativeEntry): entry is NativeSupervisor {
  return 'children' in entry;
}
