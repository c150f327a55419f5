import type { CommandSpec, Expected, WatchSpec } from '../../model/spec';
import type { Step } from '../../model/watch';
import { recordPositions } from '../check/origins';
import { commandKeys } from '../schema/command';
import { namesWhere } from '../schema/key';
import type { NativeCommand, NativeStep } from '../schema/native';
import { AUTO_GRACE_SECONDS, HOOKS, stepOnlyKeys } from '../schema/watch';
import { buildCommand } from './command';
import { defined, fieldsOf } from './fields';

const JOB = { restart_policy: 'temporary', start_retries: 0 } as const;
const INHERITED_BY_HOOKS = namesWhere(commandKeys, (key) => key.step === undefined);

/** A watch's children are its steps and their hooks. */
export function buildPipeline(
  given: readonly NativeStep[],
  path: string,
  expected: Expected | undefined,
): Pick<WatchSpec, 'steps' | 'children'> {
  const built = given.map((step) => buildStep(step, path, expected));
  return { steps: built.map(({ step }) => step), children: built.flatMap(({ children }) => children) };
}

function buildStep(entry: NativeStep, path: string, expected?: Expected): { step: Step; children: CommandSpec[] } {
  const build = (command: NativeCommand): CommandSpec =>
    buildCommand(command, defined({ path: `${path}/${command.name}`, expected }));
  const { run, enabled, on_success, on_error, ignore_status = [], error_status = [], ...rest } = entry;
  const { name, is_daemon } = entry;
  // `buildCommand` answers for the keys that a step shares with a command.
  const stepOnly: Omit<typeof rest, keyof NativeCommand> = rest;
  const step = defined({
    name,
    ...fieldsOf(stepOnlyKeys, stepOnly),
    onSuccess: on_success && `${name}.on_success`,
    onError: on_error && `${name}.on_error`,
  });
  if (enabled === false) return { step, children: [] };

  const exit_codes = [...new Set([0, ...ignore_status])].filter((code) => !error_status.includes(code));
  const main: CommandSpec = {
    ...build({ ...restartKeysOf(entry), ...rest, command: run, exit_codes }),
    ...(is_daemon && { awaitsRun: true }),
    ...(is_daemon === 'auto' && { mayFinish: true }),
  };
  return { step, children: [main, ...hooksOf(entry).map(build)].map((spec) => recordPositions(spec, entry)) };
}

/** Only a daemon step can override these, since the checks refuse them on any other. */
function restartKeysOf({ is_daemon, ready }: NativeStep): Partial<NativeCommand> {
  if (is_daemon === 'auto') return { restart_policy: 'transient', start_grace: ready ? 0 : AUTO_GRACE_SECONDS };
  return is_daemon ? {} : JOB;
}

function hooksOf(step: NativeStep): NativeCommand[] {
  const inherited = Object.fromEntries(Object.entries(step).filter(([name]) => INHERITED_BY_HOOKS.includes(name)));
  return HOOKS.flatMap((hook) => {
    const command = step[hook];
    return command ? [{ ...inherited, ...JOB, name: `${step.name}.${hook}`, directory: step.directory, command }] : [];
  });
}
