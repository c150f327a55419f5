import type { NativeSupervisor } from '../schema/native';
import { supervisorKeys } from '../schema/supervisor';
import type { Problems } from '../source/problems';
import { checkProbes } from './command';
import { originOf, sectionOf } from './origins';
import { checkSiblings } from './siblings';

/** Checks the rules between a supervisor's keys, and among its children. */
export function checkSupervisor(supervisor: NativeSupervisor, isRoot: boolean, problems: Problems): void {
  const {
    strategy = supervisorKeys.entries.strategy.default,
    restart_policy: policy,
    significant,
    defaults,
  } = supervisor;
  const complain = (key: string, message: string): void => problems.error(originOf(supervisor, key), message);
  checkSiblings(supervisor.children, strategy, problems);
  if (supervisor.await_levels && strategy !== 'one_for_one')
    problems.warn(originOf(supervisor, 'await_levels'), `await_levels has no effect under ${strategy}, remove it`);
  if (supervisor.on_give_up === 'isolate' && strategy !== 'one_for_one')
    complain('on_give_up', `isolate needs one_for_one, since ${strategy} keeps children together, remove one of them`);
  for (const key of ['restart_policy', 'significant'] as const)
    if (isRoot && supervisor[key])
      complain(key, `${key} has no effect on the root, which has no supervisor, remove it`);
  if (significant && policy === 'permanent' && !isRoot)
    complain('significant', 'significant has no effect on a supervisor that always restarts, change restart_policy');
  const written = defaults && sectionOf(defaults);
  if (written) checkProbes(written, problems);
}
