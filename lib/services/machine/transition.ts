import type { Time } from '../../model/time';
import {
  onChanged,
  onHalt,
  onHold,
  onReconfigure,
  onRelease,
  onReview,
  onRevive,
  onSignal,
  onStart,
  onStop,
} from './commands';
import { announce, announceFailedHook, type Draft, inspect } from './draft';
import { keepTime } from './due-times';
import { fail, faultOf, noteExit } from './failing';
import { onFinding } from './findings';
import { awaitReplacement, keepFormer, onReplacementExit, onTwoRuns, promote, stopStandingBy } from './overlap';
import { finishReload, onReload } from './reloading';
import { awaitReady, becomeReady, countStart, follow, launch, recordLaunch } from './starting';
import { failToStop, finishStop } from './stopping';
import type {
  Effect,
  Failed,
  FindingOf,
  Followed,
  Goal,
  OperationOf,
  Results,
  Service,
  ServiceCommand,
  ServiceEvent,
} from './types';

// A service's whole policy. The types make both tables exhaustive. `findings.ts` has a third, for what follows an
// inspection. docs/explanation/states.md draws the result.

type CommandTable = {
  readonly [Type in ServiceCommand['type']]: (draft: Draft, command: ServiceCommand & { type: Type }) => void;
};

type ResultTable = {
  readonly [Doing in keyof Results]: {
    readonly [Result in Results[Doing] as Result['type']]: (
      draft: Draft,
      work: OperationOf<Doing>,
      result: Result,
    ) => void;
  };
};

/** A command is taken in any state. */
const ON_COMMAND: CommandTable = {
  start: onStart,
  stop: onStop,
  halt: onHalt,
  hold: onHold,
  release: onRelease,
  revive: onRevive,
  review: onReview,
  changed: onChanged,
  signal: onSignal,
  reload: onReload,
  reconfigure: onReconfigure,
};

/** By the operation that is under way, and what it came to. */
const ON_RESULT: ResultTable = {
  inspect: {
    found: (draft, { goal }, { finding }) => onFinding(draft, goal, finding),
    found_two: (draft, { goal }, { replacement }) => onTwoRuns(draft, goal, replacement),
  },
  delay: {
    elapsed: (draft, { goal }) => launch(draft, goal),
  },
  before_start: {
    passed: (draft, { goal, overlaps }) => {
      draft.work = overlaps ? { doing: 'launch_replacement', goal } : { doing: 'launch', goal, inPlace: false };
    },
    failed: (draft, { goal, overlaps }, failed) => (overlaps ? keepFormer : failToLaunch)(draft, goal, failed),
  },
  launch: {
    launched: (draft, { goal }, { run }) => {
      recordLaunch(draft, goal.cause, run);
      awaitReady(draft, goal);
    },
    failed: (draft, { goal }, failed) => failToLaunch(draft, goal, failed),
  },
  await_ready: {
    followed: goOnFollowing,
    ready: (draft, { goal }) => becomeReady(draft, goal.cause, 'started'),
    failed: (draft, _work, failed) => failToStart(draft, failed),
    exited: (draft, _work, { run, exit }) => die(draft, { is: 'ended', run, exit }),
  },
  monitor: {
    followed: goOnFollowing,
    healthy: (draft) => void (draft.work = { doing: 'monitor', checkFirst: false }),
    failed: (draft, { checkFirst }, { reason, run }) =>
      fail(draft, { kind: 'unhealthy', path: draft.spec.path, reason }, { is: 'up', run }, !checkFirst),
    exited: (draft, _work, { run, exit }) => die(draft, { is: 'ended', run, exit }),
  },
  stop: {
    stopped: (draft, { goal, found }, { exit, failedHooks }) => {
      failedHooks?.forEach((failed) => announceFailedHook(draft, failed));
      finishStop(draft, goal, found, exit);
    },
    failed: failToStop,
  },
  reload: {
    passed: (draft, { cause }) => finishReload(draft, cause),
    failed: (draft, { cause }, failed) => finishReload(draft, cause, failed),
    exited: (draft, _work, { run, exit }) => die(draft, { is: 'ended', run, exit }),
  },
  stand_by: {
    exited: (draft, { goal }) => stopStandingBy(draft, goal),
  },
  launch_replacement: {
    launched: (draft, { goal }, { run }) => {
      announce(draft, 'replacing', goal.cause, { pid: run.process?.pid });
      awaitReplacement(draft, goal);
    },
    failed: (draft, { goal }, failed) => keepFormer(draft, goal, failed),
  },
  await_replacement: {
    ready: (draft, { goal }, { run }) => promote(draft, goal, run, true),
    alone: (draft, { goal }, { run }) => promote(draft, goal, run, false),
    failed: (draft, { goal }, failed) => keepFormer(draft, goal, failed),
    exited: (draft, { goal }, exited) => onReplacementExit(draft, goal, exited),
  },
  retire: {
    stopped: (draft, { goal }, { failedHooks }) => {
      failedHooks?.forEach((failed) => announceFailedHook(draft, failed));
      inspect(draft, goal);
    },
    failed: (draft, { goal }, failed) =>
      failToStop(draft, { doing: 'stop', goal, found: 'up', wasDirty: draft.node.state === 'dirty' }, failed),
  },
};

export interface Transition {
  /** If its `work` is a new operation, that is an effect too. */
  readonly service: Service;
  readonly effects: readonly Effect[];
}

/** Takes a service and an event to the service that follows, and to what must be done. It touches nothing. */
export function transition(service: Service, event: ServiceEvent, time: Time): Transition {
  // The spread comes last, because V8 is slow to add fields to a copy, and every step of every service comes here.
  const draft: Draft = { time, effects: [], ...service };
  const { work } = service;
  // The compiler cannot follow a lookup through to its argument, so the tables' own types have to vouch for these.
  const onCommand = (ON_COMMAND as Table<[Draft, ServiceEvent]>)[event.type];
  const results = (ON_RESULT as Partial<Record<string, Table<[Draft, Service['work'], ServiceEvent]>>>)[work.doing];
  if (onCommand) onCommand(draft, event);
  else results?.[event.type]?.(draft, work, event);
  keepTime(draft);
  const { spec, rules, node, backoff, keepsTime, effects } = draft;
  return { service: { spec, rules, node, work: draft.work, backoff, keepsTime }, effects };
}

type Table<Arguments extends unknown[]> = Partial<Record<string, { handle(...args: Arguments): void }['handle']>>;

function failToLaunch(draft: Draft, goal: Goal, failed: Failed): void {
  if (draft.rules.runs !== 'external') countStart(draft, goal.cause);
  failToStart(draft, failed);
}

/** An operation has only one result, so it begins again. */
function goOnFollowing(draft: Draft, work: OperationOf<'await_ready' | 'monitor'>, { run }: Followed): void {
  follow(draft, run);
  draft.work = { ...work };
}

function failToStart(draft: Draft, { reason, problem, output, run }: Failed): void {
  const fault = { kind: 'start_failed', path: draft.spec.path, reason, ...(problem && { problem }) } as const;
  fail(draft, fault, run ? { is: 'up', run } : { is: 'absent' }, true, output);
}

function die(draft: Draft, finding: FindingOf<'ended'>): void {
  noteExit(draft, finding.exit, finding.run);
  fail(draft, faultOf(draft, finding), finding, true);
}
