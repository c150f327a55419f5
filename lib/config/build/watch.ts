import type { CommandSpec, Expected, SupervisorSpec } from '../../model/spec';
import { HOOKS } from '../check/watch';
import type { NativeCommand, NativeStep, NativeWatch } from '../schema/native';
import { buildCommand, buildFileset } from './command';
import { defined } from './convert';
import { placedLike } from './source-positions';

/** Seconds for which an `auto` step must run to be taken for a daemon. */
const AUTO_GRACE = 2;
const JOB = { restart_policy: 'temporary', start_retries: 0 } as const;

type Pipeline = Pick<SupervisorSpec, 'watch' | 'steps' | 'children'>;

/** A watch is a supervisor whose children are its steps and their hooks. */
export function buildPipeline(entry: NativeWatch, path: string, expected: Expected): Pipeline {
  const childrenOf = (step: NativeStep): CommandSpec[] =>
    [commandOf(step), ...hooksOf(step)].map((command, index) => {
      const { name, notify } = command;
      const spec = buildCommand(command, { name, path: `${path}/${name}`, dependsOn: [], expected, notify });
      return placedLike(index === 0 ? { ...spec, ...marksOf(step) } : spec, step);
    });
  return {
    watch: buildFileset(entry, entry.dir),
    steps: entry.steps.map(({ name, is_daemon, on_success, on_error }) =>
      defined({
        name,
        daemon: Boolean(is_daemon),
        onSuccess: on_success && `${name}.on_success`,
        onError: on_error && `${name}.on_error`,
      }),
    ),
    children: entry.steps.filter(({ enabled }) => enabled !== false).flatMap(childrenOf),
  };
}

function marksOf({ is_daemon }: NativeStep): Pick<CommandSpec, 'awaitsRun' | 'mayFinish'> {
  if (is_daemon === 'auto') return { awaitsRun: true, mayFinish: true };
  return is_daemon ? { awaitsRun: true } : {};
}

function commandOf(step: NativeStep): NativeCommand {
  const { run, is_daemon, ignore_status = [], error_status = [] } = step;
  const exit_codes = [...new Set([0, ...ignore_status])].filter((code) => !error_status.includes(code));
  const command = { ...step, command: run, exit_codes };
  if (is_daemon !== 'auto') return is_daemon ? command : { ...command, ...JOB };
  return { restart_policy: 'transient', start_grace: step.ready ? 0 : AUTO_GRACE, ...command };
}

/** A hook runs in its step's surroundings. */
function hooksOf(step: NativeStep): NativeCommand[] {
  const { directory, env, env_file, user, user_env, umask, stdout, stderr, logs, stderr_logs, notify } = step;
  const shared = { directory, env, env_file, user, user_env, umask, stdout, stderr, logs, stderr_logs, notify };
  return HOOKS.flatMap((hook) => {
    const command = step[hook];
    return command ? [{ ...shared, ...JOB, name: `${step.name}.${hook}`, command }] : [];
  });
}
