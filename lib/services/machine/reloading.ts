import type { Cause } from '../../model/events';
import { isReloadable } from '../../model/hooks';
import { amend, announce, announceFailedHook, type Draft } from './draft';
import { monitor } from './starting';
import type { Failed } from './types';

// `reload PATH`: the running program reads its own config again. The request is part of the `running` state, so it is
// stored until it is done, and lapses with the run.

export function onReload(draft: Draft, { cause }: { readonly cause: Cause }): void {
  const { node, rules, work } = draft;
  if (node.state !== 'running' || node.intent.want !== 'run' || !isReloadable(rules)) return;
  amend(draft, { state: 'running', cause: node.cause, process: node.process, reloading: cause });
  // Any other work comes back to monitoring, and finds the request then.
  if (work.doing === 'monitor' || work.doing === 'nothing') monitor(draft, false);
}

export function finishReload(draft: Draft, cause: Cause, failed?: Failed): void {
  const { rules } = draft;
  const signal = rules.reloadSignal;
  if (failed) announceFailedHook(draft, failed);
  else if (signal) draft.effects.push({ type: 'signal', request: { signal, wholeFamily: false, cause } });
  if (!failed && isReloadable(rules)) announce(draft, 'reloaded', cause);
  draft.node = { ...draft.node, reloading: undefined };
  monitor(draft, false);
}
