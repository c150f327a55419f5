import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_COMMAND } from '../../../lib/model/defaults';
import { INITIAL_NODE_STATE } from '../../../lib/model/node-state';
import { conditionOf } from '../../../lib/services/machine/report';
import { transition } from '../../../lib/services/machine/transition';
import type { Rules, Service, ServiceEvent } from '../../../lib/services/machine/types';
import { command, script, specOf } from '../../support/rig';

// Explores all that can happen to a service, by the transition function alone, and compares that with the manual.

const TIME = { now: 0, wall: 0 };
const RUN = { process: { pid: 2, start: '0', boot: 'b' }, startedAt: 0 };
const operator = { kind: 'operator', action: 'restart', path: 'a' } as const;
const strategy = { kind: 'strategy', path: '', strategy: 'one_for_all', fault: { kind: 'exit', path: 'b' } } as const;
const failed = { type: 'failed', reason: 'no' } as const;

/** What a supervisor may send. Those in one list always come together. */
function commandsFor(service: Service): ServiceEvent[][] {
  const stop = (cause) => [
    { type: 'halt', cause, restart: true },
    { type: 'stop', cause, verify: true },
  ];
  const start = { type: 'start', cause: { kind: 'startup' }, verify: true } as const;
  return [
    ...(conditionOf(service).is === 'down' ? [[start]] : []),
    [{ type: 'review', reason: 'cycle', verify: true }],
    stop(strategy),
    [{ type: 'hold', cause: operator }, ...stop(operator)],
    [{ type: 'release', action: 'restart', named: true, cause: operator }, ...stop(operator)],
  ] as ServiceEvent[][];
}

/** What the operation under way may come to. */
function resultsFor({ work, node, rules }: Service): ServiceEvent[] {
  const run = rules.runs === 'external' ? undefined : RUN;
  const exits = run ? [0, 1].map((code) => ({ run, exit: { code } })) : [];
  const exited = exits.map((exit) => ({ type: 'exited', ...exit }) as const);
  switch (work.doing) {
    case 'inspect': {
      const ofProcess = node.process
        ? [{ is: 'up', run }, ...exits.map((exit) => ({ is: 'ended', ...exit }))]
        : [{ is: 'absent' }];
      const findings = run ? ofProcess : [{ is: 'up' }, { is: 'absent' }, { is: 'dirty' }];
      return findings.map((finding) => ({ type: 'found', finding }) as ServiceEvent);
    }
    case 'delay':
      return [{ type: 'elapsed' }];
    case 'launch':
      return [{ type: 'launched', run }, failed];
    case 'await_ready':
      return [{ type: 'ready' }, { ...failed, run }, ...exited];
    case 'monitor':
      return [{ type: 'healthy' }, { ...failed, run }, ...exited];
    case 'stop':
      return [{ type: 'stopped' }, failed];
    default:
      return [];
  }
}

/** Counters and most details of causes make no difference to what can follow. */
const keyOf = ({ node, work, backoff }: Service) =>
  JSON.stringify([node, work, backoff.retryAt !== undefined], (key, value) => {
    if (key === 'cause' || key === 'fault') return `${value?.kind} ${value?.code}`;
    return key === 'failedStarts' ? Math.min(value ?? 0, 2) : ['restarts', 'milliseconds'].includes(key) ? 0 : value;
  });

function arrowsOf(entry: object, overrides: Partial<Rules>[]) {
  const spec = specOf(entry) as Service['spec'];
  const arrows = new Set<string>();
  for (const override of overrides) {
    const rules = { ...DEFAULT_COMMAND, runs: 'process', ...override } as Rules;
    const first: Service = {
      spec,
      rules,
      node: INITIAL_NODE_STATE,
      work: { doing: 'nothing' },
      backoff: { deaths: 0 },
    };
    const seen = new Map([[keyOf(first), first]]);
    for (const service of seen.values()) {
      for (const events of [...commandsFor(service), ...resultsFor(service).map((result) => [result])]) {
        const last = events.reduce((before, event) => {
          const after = transition(before, event, TIME).service;
          if (after.node.state !== before.node.state) arrows.add(`${before.node.state} --> ${after.node.state}`);
          return after;
        }, service);
        if (!seen.has(keyOf(last))) seen.set(keyOf(last), last);
      }
    }
  }
  return [...arrows].sort();
}

const page = readFileSync(join(__dirname, '../../../docs/explanation/states.md'), 'utf8');

/** The arrows of one section's diagram, and those of its table. */
function drawnUnder(heading: string) {
  const section = page.split(/^## /m).find((text) => text.startsWith(heading))!;
  const rows = [...section.matchAll(/^\| (`.*?) \| `(\w+)` \|/gm)];
  const listed = rows.flatMap(([, from, to]) => from.match(/\w+/g)!.map((state) => `${state} --> ${to}`));
  return [...section.match(/\w+ --> \w+/g)!, ...listed].sort();
}

test("the manual draws every change of a command's state, and no other", () => {
  const policies = [
    {},
    { restartPolicy: 'transient' },
    { restartPolicy: 'temporary' },
    { restartPolicy: 'temporary', deathIsFatal: true },
  ];
  const overrides = policies.flatMap((policy) => [policy, { ...policy, startGrace: 1000, startRetries: 1 }]);
  expect(drawnUnder('Commands')).toEqual(arrowsOf(command('a'), overrides as Partial<Rules>[]));
});

test("the manual draws every change of a script service's state, and no other", () => {
  const external = { runs: 'external', startRetries: 0 } as const;
  expect(drawnUnder('Script services')).toEqual(
    arrowsOf(script('a'), [external, { ...external, restartsInPlace: true }]),
  );
});
