import { formatDuration, localTime } from '../util/format';
import { type Budget, type Cause, describeExit, detachedIn, ROLLING_RELOAD, type TreeEvent } from './events';
import type { Window } from './spec';

/** A clause that can follow "because". */
export function describeCause(cause: Cause): string {
  switch (cause.kind) {
    case 'startup':
      return 'the tree was starting up';
    case 'operator':
      if (cause.action.startsWith('SIG')) return `the supervisor was sent ${cause.action}`;
      if (cause.failed !== undefined)
        return `"${cause.action}" went back to the former config, since ${cause.failed} had failed on the new one`;
      if (cause.action === ROLLING_RELOAD) return `an operator asked for "${cause.action}"`;
      return `an operator asked for "${[cause.action, cause.path].filter(Boolean).join(' ')}"`;
    case 'config':
      if (cause.by) return `${cause.path} was ${cause.change} by "${cause.by}"`;
      return `${cause.path} was ${cause.change} ${{ added: 'to', removed: 'from', changed: 'in' }[cause.change]} the config`;
    case 'exit':
      return `${cause.path} ${describeExit(cause)}`;
    case 'found':
      return `${cause.path} was found ${cause.state}${cause.reason === undefined ? '' : ` (status: ${cause.reason})`}`;
    case 'start_failed':
      return `${cause.path} failed to start (${cause.reason})`;
    case 'stop_failed':
      return `${cause.path} could not be stopped (${cause.reason})`;
    case 'hook_failed':
      return `a hook of ${cause.path} failed (${cause.reason})`;
    case 'unhealthy':
    case 'placement':
    case 'takeover':
      return `${cause.path} ${cause.reason}`;
    case 'strategy': {
      // A lone service at the root has no supervisor to speak of.
      if (cause.path === '') return describeCause(cause.fault);
      const { fault, path, strategy, budget } = cause;
      // A file change costs no adjustment, so the strategy is mentioned only if it restarts siblings too.
      if (fault.kind === 'files' && strategy === 'one_for_one') return describeCause(fault);
      const free =
        fault.kind === 'exit' && fault.recycled ? ', which spends nothing on a clean exit after a long run' : '';
      const cost = budget ? `, which ${describeBudget(budget)}` : free;
      const hasClauses = 'fault' in fault || (fault.kind === 'files' && (fault.others || fault.loop));
      return `${describeCause(fault)}${hasClauses ? '; and' : ' and'} ${path} is ${strategy}${cost}`;
    }
    case 'gave_up':
    case 'isolated': {
      const { used, allowed, window } = cause.budget;
      const spent = `${count(used, 'adjustment')} in ${describeWindow(window)}, with ${allowed} allowed`;
      return `${describeCause(cause.fault)}, so ${cause.path} gave up${cause.kind === 'isolated' ? ` on ${cause.child}` : ''} (${spent})`;
    }
    case 'ended':
      if (cause.fault.kind === 'strategy') return `${describeCause(cause.fault)}; and ${cause.path} is temporary`;
      if (cause.fault.kind === 'ended') return `${describeCause(cause.fault)}, as is ${cause.fault.path}`;
      return `${describeCause(cause.fault)}, and it is significant`;
    case 'files':
      return describeChange(cause);
    case 'step_failed':
      return `${describeCause(cause.fault)}, which failed the run of ${cause.path}`;
    case 'due':
      return `its ${cause.restart ? 'restart_at' : 'schedule'} was due at ${localTime(cause.due)}`;
    case 'skipped':
      return `${cause.path} skipped what was due at ${localTime(cause.due)}, since ${cause.reason}`;
    case 'within_budget':
      return `${cause.path} was back within its budget`;
  }
}

/** What we do about a program that puts itself in the background, and the cure. */
export const DETACHED_ADVICE =
  'what it leaves in the background is killed: make it stay in the foreground, name its pid file in ' +
  '"follow_pidfile", or give it "start", "stop" and "status" commands in place of "command"';

function describeChange({ path, file, change, others, loop }: Extract<Cause, { kind: 'files' }>): string {
  const what = file === undefined ? `a file that ${path} watches was removed or moved` : `${file} was ${change}`;
  const rest = others ? `, along with ${count(others, 'other file')}` : '';
  const warning = loop
    ? ` (${loop} runs in a row were followed at once by a change: if ${path} writes this file itself, exclude it)`
    : '';
  return what + rest + warning;
}

function describeBudget({ used, allowed }: Budget): string {
  return allowed === 'unlimited' ? 'has unlimited adjustments' : `used ${used} of its ${count(allowed, 'adjustment')}`;
}

export function describeWindow(window: Window): string {
  return 'cycles' in window ? count(window.cycles, 'cycle') : formatDuration(window.period);
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** `a`, `a and b`, or `a, b and 7 more`. */
export function listOf(names: readonly string[], max: number): string {
  const shown = names.length > max ? [...names.slice(0, max - 1), `${names.length - max + 1} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

/** Returns a function that describes successive events, leaving out a cause that it has just given. */
export function eventDescriber(): (event: TreeEvent) => string {
  // Causes are compared by identity, since an equal one is a new occurrence and must be told again.
  let lastCause: Cause | undefined;
  return (event) => {
    const line = describeEvent(event, event.cause === lastCause);
    if (['starting', 'replacing', 'stopping', 'adjusted', 'gave_up', 'exited'].includes(event.type))
      lastCause = event.cause;
    return line;
  };
}

export function describeEvent({ type, path, cause, pid, delay = 0 }: TreeEvent, causeIsKnown = false): string {
  const because = causeIsKnown || cause.kind === 'startup' ? '' : ` because ${describeCause(cause)}`;
  const advice = detachedIn(cause) === path ? `; ${DETACHED_ADVICE}` : '';
  const withPid = pid === undefined ? '' : ` (pid ${pid})`;
  switch (type) {
    case 'starting':
      return `${path} is starting${because}`;
    case 'started':
      return `${path} is running${withPid}`;
    case 'adopted':
      return `${path} is running already${withPid}`;
    case 'stopping':
      return `${path} is stopping${because}`;
    case 'stopped':
      return `${path} has stopped`;
    case 'exited':
      return cause.kind === 'ended'
        ? `${path} has ended because ${describeCause(cause)}`
        : `${describeCause(cause)}, and needs no restart${advice}`;
    case 'backoff':
      return `${path} waits ${formatDuration(delay)} before its next start`;
    case 'adjusted':
      return cause.kind === 'strategy' && cause.budget
        ? `${path} steps in (${cause.strategy}), and ${describeBudget(cause.budget).replace(/^used/, 'has used')}`
        : `${path} steps in${because}`;
    case 'signalled':
      return `${path} was signalled because ${describeCause(cause)}`;
    case 'followed':
      return `${path} has a new main process${withPid}`;
    case 'replacing':
      return `${path} is starting a new process${withPid} beside its old one${because}`;
    case 'not_replaced':
      return `${describeCause(cause)}, so its old process stays`;
    case 'reloaded':
      return `${path} was reloaded because ${describeCause(cause)}`;
    case 'died':
    case 'failed':
      return describeCause(cause) + advice;
    case 'gave_up':
    case 'skipped':
    case 'hook_failed':
      return describeCause(cause);
  }
}
