import { type Cause, STARTUP } from '../../model/events';
import { halted, held, isHeld, isIsolated, kept, type Starter, starterOf, wanting } from '../../model/intent';
import { reaches, type Review } from '../../model/node';
import { isUp } from '../../model/node-state';
import { fingerprint } from '../fingerprint';
import { announce, askForStart, type Draft, inspect, intend, remember, rest } from './draft';
import { beginToKeepTime, forgetTimetable, takeOverTimetable } from './due-times';
import { forgetEnd, forgetFailures } from './failing';
import { restartsInPlace } from './findings';
import { allowsOverlap } from './overlap';
import { awaitsOperator, failureOfNewConfig, isDueAnotherTry, isOutdated, isOver, mustBeDown } from './restart-policy';
import { startAfresh } from './starting';
import type { Goal, ServiceCommand } from './types';

// What a service does when its supervisor tells it something.

type CommandOf<Type extends ServiceCommand['type']> = ServiceCommand & { readonly type: Type };

export function onStart(draft: Draft, { cause, verify }: CommandOf<'start'>): void {
  const goal: Goal = { to: 'start', cause, verify };
  if (hasNewConfig(draft)) forgetEnd(draft);
  const { intent, state } = draft.node;
  // The start stays wanted until we know what to do about it, and a restart for as long as the old run is there.
  if (intent.want !== 'restart' && !(intent.want === 'run' && isUp(state)))
    intend(draft, wanting(intent, 'start', cause));
  // A stop that has only just ended, or failed, is not tried again at once.
  if (draft.work.doing === 'await_start' && intent.want !== 'restart' && mustBeDown(draft, goal))
    startAfresh(draft, goal);
  else inspect(draft, goal);
}

export function onStop(draft: Draft, { cause, verify }: CommandOf<'stop'>): void {
  const isLeftUp = draft.node.intent.want === 'restart' && restartsInPlace(draft, cause);
  if (isLeftUp) draft.work = { doing: 'await_start' };
  else inspect(draft, { to: 'stop', cause, verify });
}

export function onHalt(draft: Draft, { cause, restart }: CommandOf<'halt'>): void {
  const { intent } = draft.node;
  // The restart of a supervisor above it leaves it up too, so it must go on wanting that restart.
  intend(draft, halted(intent, restart || (intent.want === 'restart' && allowsOverlap(draft, cause)), cause));
  rest(draft);
}

export function onHold(draft: Draft, { cause }: CommandOf<'hold'>): void {
  intend(draft, held(draft.node.intent, cause));
}

export function onRelease(draft: Draft, { action, named, cause, handover }: CommandOf<'release'>): void {
  const { intent, state } = draft.node;
  if (!reaches({ handover }, draft.spec.path, intent)) return;
  if (handover) takeOverTimetable(draft, handover.doneUpTo[draft.spec.path]);
  // Starting a whole tree runs neither its manual services nor, unless it was stopped, its finished jobs.
  const isAskedFor = named || !awaitsOperator(draft);
  const runsAgain = named || isHeld(intent) || action !== 'start' || state === 'failed';
  if (isAskedFor && runsAgain) forgetEnd(draft);
  else if (isAskedFor) forgetFailures(draft);

  const starter: Starter = isAskedFor && !draft.rules.autostart ? 'operator' : 'config';
  const by = action === 'rolling_restart' ? 'rollout' : starter;
  const goesOn = intent.want === 'restart' || (intent.want === 'run' && draft.node.state === state);
  if (action !== 'start') intend(draft, { want: 'restart', by, cause });
  else if (goesOn) intend(draft, { ...intent, by });
  else intend(draft, { want: 'start', by, cause });
}

export function onRevive(draft: Draft, { cause, rerun }: Omit<CommandOf<'revive'>, 'type'>): void {
  const { backoff, node } = draft;
  if (isIsolated(node.intent)) {
    forgetFailures(draft);
    intend(draft, { want: draft.work.doing === 'stop' ? 'restart' : 'start', by: 'config', cause });
  } else if (rerun && !isHeld(node.intent)) {
    forgetEnd(draft);
    draft.backoff = backoff;
  }
}

export function onReview(draft: Draft, review: Review): void {
  const { reason, verify, force } = review;
  beginToKeepTime(draft, review);
  // A new config may be the cure, so it does not wait for the window to age.
  if (reason !== 'resume' && isIsolated(draft.node.intent) && isOutdated(draft))
    onRevive(draft, { cause: { kind: 'config', path: draft.spec.path, change: 'changed' }, rerun: false });
  if (reason === 'reload' && isOutdated(draft)) remember(draft, { notReplaced: undefined });
  const { node, work, rules, spec } = draft;
  const isResume = reason === 'resume';
  const isBusy = work.doing !== 'nothing';
  // A stop that has failed is tried again by each cycle. So is the clean-up of a dead run that our crash cut short.
  if (isHeld(node.intent) && (node.state === 'dirty' || node.state === 'backoff') && !isBusy && !isResume)
    return inspect(draft, { to: 'start', cause: node.intent.cause, verify });
  if (node.intent.want !== 'run' || work.doing === 'await_start' || work.doing === 'await_decision') return;

  const hasChanged = !isResume && hasNewConfig(draft);
  if (hasChanged && !isUp(node.state)) {
    forgetEnd(draft);
    // Asking for a start that is not going to happen would make its supervisor look ready for a moment.
    const staysDown = draft.node.state === 'stopped' && !isBusy && (awaitsOperator(draft) || mustBeDown(draft));
    const cause: Cause = { kind: 'config', path: spec.path, change: 'changed' };
    if (!staysDown && review.rolloutJob === spec.path) intend(draft, { want: 'start', by: 'rollout_job', cause });
    if (!staysDown) return askForStart(draft, cause);
    remember(draft, { fingerprint: fingerprint(spec) });
  }
  // Even a daemon asks an external service for its status only at a cycle.
  const isLeftUnasked = rules.runs === 'external' && (isResume || isOver(draft));
  if ((isBusy && !hasChanged) || isLeftUnasked) return;
  inspect(draft, { to: isResume ? 'resume' : 'review', cause: node.cause ?? STARTUP, verify }, force);
}

export function onChanged(draft: Draft, { snapshot, cause }: CommandOf<'changed'>): void {
  if (snapshot) remember(draft, { files: snapshot });
  if (!cause) return;
  const { intent, state } = draft.node;
  forgetEnd(draft);
  if (intent.want === 'stop' || intent.want === 'restart') return;
  if (isUp(state)) {
    intend(draft, { want: 'restart', by: starterOf(intent), cause });
    draft.work = { doing: 'await_decision', fault: cause, live: false };
  } else if (intent.want === 'run') {
    askForStart(draft, cause);
  }
}

export function onSignal(draft: Draft, request: CommandOf<'signal'>): void {
  const { process, state } = draft.node;
  const isAlive = isUp(state) || state === 'stopping' || state === 'dirty';
  if (!process || !(isAlive || request.wholeFamily)) return;
  draft.effects.push({ type: 'signal', request });
  announce(draft, 'signalled', request.cause);
}

export function onReconfigure(draft: Draft, { spec, rules }: CommandOf<'reconfigure'>): void {
  // When a sibling is added its own spec stays, and its probes must not start over.
  const isSame = spec === draft.spec;
  draft.spec = spec;
  draft.rules = rules;
  forgetTimetable(draft);
  intend(draft, kept(draft.node.intent, spec.path));
  // The probes belong to the old config. The review that follows a reload sets up the new ones.
  if (!isSame && (draft.work.doing === 'monitor' || draft.work.doing === 'await_ready')) rest(draft);
}

function hasNewConfig(draft: Draft): boolean {
  return (
    (isOutdated(draft) && failureOfNewConfig(draft) === undefined) ||
    (isOver(draft) && isDueAnotherTry(draft.rules, draft.node))
  );
}
