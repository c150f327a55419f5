import { SupervisordPhrases } from '../../../lib/runtime/logging/supervisord-phrases';
import { command, group, type Habits, Rig } from '../../support/rig';

function logging(keys: object, habits: Habits = {}) {
  const entry = group('top', { adjustments: 'unlimited' }, command('a', { start_grace: 1, ...keys }));
  const rig = new Rig(entry, { a: habits });
  const lines: string[] = [];
  const log = (level, message) => lines.push(`${level} ${message.replace(/(?<=pid |\()\d+/, 'N')}`);
  const phrases = new SupervisordPhrases(rig.tree, () => rig.host.clock.now(), log);
  rig.tree.events$.subscribe((event) => phrases.follow(event, false));
  rig.cycle();
  const after = (milliseconds: number) => (rig.wait(milliseconds), lines.splice(0));
  return { rig, phrases, after };
}

const SPAWNED = "info spawned: 'a' with pid N";
const SUCCESS = 'info success: a entered RUNNING state, process has stayed up for > than 1 seconds (startsecs)';
const GAVE_UP = 'info gave up: a entered FATAL state, too many start retries too quickly';

test('a start, a death and a clean exit', () => {
  const { rig, phrases, after } = logging({ restart_policy: 'transient' });
  expect(after(999)).toEqual([SPAWNED]);
  expect(after(1)).toEqual([SUCCESS]);
  phrases.announceAdopted();
  rig.kill('a');
  expect(after(5000)).toEqual(['warning exited: a (terminated by SIGKILL; not expected)', SPAWNED, SUCCESS]);
  rig.exit('a', 0);
  expect(after(5000)).toEqual(['info exited: a (exit status 0; expected)']);
});

test('an early exit is never expected, and the last one is fatal', () => {
  const { after } = logging({ start_retries: 1 }, { lives: 10, code: 0 });
  const exited = 'warning exited: a (exit status 0; not expected)';
  expect(after(5000)).toEqual([SPAWNED, exited, SPAWNED, exited, GAVE_UP]);
});

test('a program that cannot be spawned', () => {
  const { after } = logging({ start_retries: 0 }, { broken: true });
  expect(after(5000)).toEqual(['info spawnerr: no such program', GAVE_UP]);
});

test.each([
  [{}, [], ['warning stopped: a (terminated by SIGTERM)']],
  [{ stop_signals: 'KILL' }, [], ['warning stopped: a (terminated by SIGKILL)']],
  [{}, ['TERM'], ["warning killing 'a' (N) with SIGKILL", 'warning stopped: a (terminated by SIGKILL)']],
])('a stop with %j, ignoring %j', (keys, ignores, lines) => {
  const { rig, after } = logging(keys, { ignores });
  after(5000);
  rig.request('stop', 'a');
  expect(after(60_000)).toEqual(['info waiting for a to stop', ...lines]);
});
